"""A command as checked jobs, and the settings that they share."""

from typing import NamedTuple

from foodweb_jax.readers.files import whole_path
from runners.errors import UserError
from runners.planning.composition import Composer
from runners.planning.job import Job
from runners.planning.naming import default_output
from runners.planning.schema import Options, Tracking, build, root_options
from runners.storage.folder import Folder
from runners.storage.readings import Reading, of_jobs


class Plan(NamedTuple):
    """`environments` has the variables that `hydra.job.env_set` gives each job, by its ID."""

    jobs: list[Job]
    options: Options
    tracking: Tracking | None
    output: str
    chdir: bool
    environments: dict[str, dict[str, str]]
    readings: dict[str, Reading]

    @classmethod
    def of(cls, composer: Composer) -> "Plan":
        first = next(composer.configs())
        jobs, environments = [], {}
        for number, config in enumerate(composer.configs()):
            try:
                jobs.append(Job.from_config(config))
            except UserError as error:
                raise UserError(f"{error}{composer.points.place_of(number)}") from None
            environments[jobs[-1].id] = config["hydra"]["env_set"]
            for key in (
                "output",
                "workers",
                "groups",
                "figures",
                "figure_format",
                "checkpoint_seconds",
                "analysis",
                "tracking",
            ):
                if config[key] != first[key]:
                    raise UserError(
                        f"{key} is {first[key]} at one point of the sweep and {config[key]} at "
                        "another. It takes one value, so it cannot be made from a swept key."
                    )
        options = root_options(first)
        read = of_jobs({job.id: job.parts for job in jobs})
        if options.groups is not None:
            for reading in {id(one): one for one in read.values()}.values():
                reading.check_groups(options.groups)
        tracking = build(Tracking, first["tracking"], "tracking.") if first["tracking"] else None
        output = options.output or default_output(composer.words, first["choices"]["model"])
        return cls(jobs, options, tracking, output, first["hydra"]["chdir"], environments, read)

    @property
    def folder(self) -> Folder:
        return Folder(whole_path(self.output))
