"""Run one job or a sweep, then print a summary and where the files are."""

import argparse
import contextlib
import gc
import sys
from collections.abc import Iterator, Sequence

from runners.caches import keeping_compiled_code
from runners.errors import plain_errors
from runners.planning.catalogue import listing

_EXAMPLES = """examples:
  foodweb run model=keitt97 landscape=fbm
  foodweb run model.connectance=0.1,0.3,0.5 treatment=local,global -m
  foodweb run model=bioenergetic --help    (explains each of its keys)
  foodweb run model=keitt97 --cfg          (shows the whole config)
"""


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "foodweb run",
        description=__doc__,
        epilog=f"{_EXAMPLES}\n{listing()}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        add_help=False,
    )
    parser.add_argument(
        "-h", "--help", action="store_true", help="show this or, with model=…, that model's keys"
    )
    parser.add_argument("overrides", nargs="*", metavar="key=value", help="Hydra overrides")
    parser.add_argument("-m", "--multirun", action="store_true", help="sweep over key=a,b,c")
    parser.add_argument("-cd", "--config-dir", metavar="DIR", help="a folder of your own configs")
    parser.add_argument("-c", "--cfg", action="store_true", help="show the config and exit")
    parser.add_argument("--plan", action="store_true", help="list the jobs, and compute nothing")
    with plain_errors():
        arguments = parser.parse_intermixed_args(argv)
        if arguments.help and not arguments.overrides:
            parser.print_help()
            return
        if arguments.cfg:  # Hydra's own spelling is --cfg job
            arguments.overrides = [word for word in arguments.overrides if word != "job"]
        with _lasting_objects():
            from runners.planning.composition import Composer

        composer = Composer(arguments.overrides, arguments.config_dir)
        if arguments.help:
            from runners.workflows.explaining import explained

            print(explained(composer))
            return
        if arguments.cfg:
            print(composer.as_yaml(), end="")
            return
        composer.require_multirun(arguments.multirun)

        from runners.planning.plan import Plan
        from runners.workflows.sweep import run_sweep, show_plan

        plan = Plan.of(composer)
        if arguments.plan:
            show_plan(composer, plan)
            return
        with keeping_compiled_code():
            raise SystemExit(run_sweep(composer, plan))


@contextlib.contextmanager
def _lasting_objects() -> Iterator[None]:
    """Keep the garbage collector from searching, again and again, what the first imports make."""
    if "jax" in sys.modules or not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


if __name__ == "__main__":
    main()
