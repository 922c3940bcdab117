import os
import random
import signal
import subprocess
import time

from tests.running import assert_same_results, small_study, snakemake, snakemake_words

KILLS = 20


def test_a_run_that_is_killed_again_and_again_ends_as_a_clean_one(tmp_path):
    """Each kill comes at a random moment after jobs have started: of all processes, or of Snakemake alone."""
    study = small_study(tmp_path, weightings=["avg", "ega"], figures=["fig2", "fig3"], diagnostics=True, tiles=2)
    snakemake(tmp_path, study, "results=clean")
    chance, kills, rounds = random.Random(7), 0, 0
    while kills < KILLS:
        rounds += 1
        results = f"results=killed{rounds}"
        while kills < KILLS and _killed(snakemake_words(study, results), tmp_path, chance):
            kills += 1
        snakemake(tmp_path, study, results)
        assert_same_results(tmp_path / "clean", tmp_path / f"killed{rounds}")


def _killed(words, folder, chance):
    """False if the run ended first, which it must then have done well."""
    with subprocess.Popen(words, cwd=folder, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
        seen = ""
        while (line := run.stderr.readline()) and not line.startswith("Execute"):
            seen += line
        time.sleep(chance.uniform(0, 4))
        if run.poll() is not None:
            assert run.returncode == 0, seen + run.stderr.read()
            return False
        chance.choice([os.killpg, os.kill])(run.pid, signal.SIGKILL)
    return True
