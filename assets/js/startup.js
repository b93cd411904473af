// Explains why the page does not start, until bridge.js has loaded and takes over.
// FAILURES comes from dashboard/serving/startup.py. The syntax is old so that any browser can run it.

window.labStartup = (function () {
  var LONGEST_LOAD = 30000
  var loaded = false, shown = "", scriptError = ""

  function show(name) {
    shown = name
    var detail = name === "browser" && scriptError ? " The error was: " + scriptError : ""
    document.getElementById("failure-cause").textContent = FAILURES[name][0] + detail
    document.getElementById("failure-fix").textContent = FAILURES[name][1]
    document.getElementById("failure").hidden = false
  }

  // The server prints the failure in its terminal, and may know a more specific cause.
  function report(name) {
    var request = new XMLHttpRequest()
    request.open("POST", "startup-failure/" + name)
    request.onload = function () {
      if (shown === name && request.status === 200) show(JSON.parse(request.responseText).name)
    }
    request.onerror = function () {
      if (shown === name) show("stopped")
    }
    request.send()
  }

  // The first failure is the cause of those that follow, unless it was only a delay.
  function fail(name) {
    if (shown && shown !== "slow") return
    show(name)
    report(name)
  }

  function failWhileLoading(name) {
    if (!loaded) fail(name)
  }

  // An error in a script need not be fatal. It is the likely cause only if the page never starts.
  addEventListener("error", function (event) {
    if (event.target.tagName === "SCRIPT") failWhileLoading("script")
    else scriptError = scriptError || event.message || ""
  }, true)
  addEventListener("unhandledrejection", function (event) {
    scriptError = scriptError || String(event.reason)
  })
  addEventListener("load", function () {
    if (!window.Bokeh) failWhileLoading("browser")
  })
  setTimeout(function () {
    failWhileLoading(scriptError ? "browser" : "slow")
  }, LONGEST_LOAD)

  // Bokeh reports a WebSocket that fails to open only in the browser's console.
  var NativeWebSocket = window.WebSocket
  window.WebSocket = new Proxy(NativeWebSocket, {
    construct: function (_, args) {
      var socket = new NativeWebSocket(args[0], args[1])
      socket.addEventListener("close", function () { failWhileLoading("websocket") })
      return socket
    },
  })

  return {
    fail: fail,
    report: report,
    loaded: function () {
      loaded = true
      shown = ""
      document.getElementById("failure").hidden = true
    },
  }
})()
