# Sets nothing. Snakemake reads --configfile before the Snakefile, and ends in a traceback if it cannot.
# This profile, which it finds by itself, is the only code of ours that runs earlier.
__use_yte__: true
__definitions__:
  - |
    import argparse, pathlib, sys

    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", default=[], type=pathlib.Path)
    for file in parser.parse_known_args()[0].configfile:
        try:
            file.read_text(encoding="utf-8")
        except OSError as error:
            sys.exit(f"macromc: error: cannot read the config {file}: {error.strerror}")
        except UnicodeDecodeError:
            sys.exit(f"macromc: error: {file} is not UTF-8 text; save it as UTF-8")
