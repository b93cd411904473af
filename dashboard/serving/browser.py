"""Opens the app in a browser tab, or in a window of its own."""

import os
import shutil
import subprocess
import webbrowser
from pathlib import Path

COMMANDS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "microsoft-edge",
    "msedge",
    "brave-browser",
)
MAC_NAMES = ("Google Chrome", "Chromium", "Microsoft Edge", "Brave Browser")
WINDOWS_PATHS = ("Google/Chrome/Application/chrome.exe", "Microsoft/Edge/Application/msedge.exe")


def chromium() -> str | None:
    """Return a browser of the Chromium family, if one is installed."""
    folders = (
        os.environ.get(name) for name in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
    )
    places = [
        *COMMANDS,
        *(f"/Applications/{name}.app/Contents/MacOS/{name}" for name in MAC_NAMES),
        *(str(Path(folder, path)) for folder in folders if folder for path in WINDOWS_PATHS),
    ]
    return next(filter(None, map(shutil.which, places)), None)


def show(url: str, window: bool = False) -> None:
    """Open the address; with `window`, without tabs or an address bar if a browser allows it."""
    program = chromium() if window else None
    if program:
        quiet = subprocess.DEVNULL
        subprocess.Popen([program, f"--app={url}"], stdout=quiet, stderr=quiet)
        return
    if window:
        print("No Chrome, Chromium or Edge was found, so the default browser is used.", flush=True)
    if not webbrowser.open(url):
        print("No browser could be opened. Go to the address above.", flush=True)
