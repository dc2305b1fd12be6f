#!/usr/bin/env python3
from sgr_backoffice.cli import main

if __name__ == "__main__":
    main()
