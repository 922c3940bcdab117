"""A user's mistake ends in a few lines that name file, cause and cure."""

import netCDF4
import pytest

from tests.running import small_study, snakemake, truespread
from truespread.core.errors import UserError
from truespread.planning.lock import hold


def refusal(folder, study, *settings, **options):
    text = snakemake(folder, study, *settings, succeeds=False, **options)
    assert "Traceback" not in text
    return text[text.rindex("\nError: ") :]


@pytest.fixture
def faulty(tmp_path):
    """One model in unknown units, and one whose file is gone."""
    study = small_study(tmp_path)
    with netCDF4.Dataset(min((tmp_path / "raw").glob("*M0*")), "a") as file:
        file["tas"].units = "furlongs"
    min((tmp_path / "raw").glob("*M1*")).unlink()
    return study


def test_every_problem_is_reported_before_any_work(tmp_path, faulty):
    message = refusal(tmp_path, faulty)
    assert "furlongs" in message and "no such file for model B" in message
    assert len(message.strip().splitlines()) == 4 and not (tmp_path / "results").exists()


def test_check_shows_what_it_found_beside_the_problems(tmp_path, faulty):
    text = truespread(tmp_path, "check", faulty, succeeds=False)
    assert all(fact in text for fact in ("model C, tas", "1981-01 to 1988-12", "10×16 cells", "K → degC"))
    assert "furlongs" in text and "no such file for model B" in text and "Traceback" not in text


def test_a_fault_in_the_values_is_the_last_word_of_the_run(tmp_path):
    study = small_study(tmp_path)
    path = min((tmp_path / "raw").glob("air*"))
    with netCDF4.Dataset(path, "a") as file:
        file["air"][:] = file["air"][:] + 273.15
    message = refusal(tmp_path, study)
    assert path.name in message and "units" in message and len(message.strip().splitlines()) == 2
    assert not list((tmp_path / "results").rglob("*.nc"))


def test_a_figure_that_the_study_cannot_draw_says_what_it_needs(tmp_path):
    assert "figS6 needs the variable uas" in refusal(tmp_path, small_study(tmp_path), options=["figS6"])


def test_a_second_run_cannot_write_into_the_same_results(tmp_path):
    hold(tmp_path)
    with pytest.raises(UserError, match="another run is writing here"):
        hold(tmp_path)
