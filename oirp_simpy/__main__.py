import sys

from oirp_simpy.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
