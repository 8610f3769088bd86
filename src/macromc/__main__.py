import sys

from macromc.cli.main import main

sys.exit(main())
