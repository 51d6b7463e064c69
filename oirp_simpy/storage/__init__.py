"""Where the package keeps things on disk, and writing without loss. Private."""
