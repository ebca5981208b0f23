"""What a figure's title says of its job."""

import json

from runners.reporting.words import what_was_run


def test_a_title_has_no_folder_and_no_tail_of_a_list():
    config = {
        "model": {"_target_": "foodweb_jax.Bioenergetic", "body_mass": [1.5] * 12, "hill": 2.0},
        "web": {"_target_": "foodweb_jax.FileWeb", "path": "/a/web.csv", "traits": "/a/mass.csv"},
        "choices": {"web": "file"},
        "seed": 0,
    }
    title = what_was_run({"model": "bioenergetic", "config": json.dumps(config)})
    assert title == (
        "bioenergetic (body mass [12 values]); web file (web.csv, traits mass.csv); seed 0"
    )
