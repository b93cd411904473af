"""The command, the web server and its addresses."""
