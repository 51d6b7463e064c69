"""The folder that `oirp plan --out` fills: a page for the dispatcher, and tables for other programs."""
