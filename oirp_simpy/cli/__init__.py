"""The `oirp` command. Its flags and JSON are public; these modules are private."""
