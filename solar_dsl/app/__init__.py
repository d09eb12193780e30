"""The page in a browser: a server on this computer, and the processes that do its work."""
