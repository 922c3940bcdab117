import netCDF4
import pytest

from truespread.cli import init, parser
from truespread.core.errors import UserError
from truespread.core.periods import Period
from truespread.planning.check import inspected
from truespread.planning.plan import Plan
from truespread.synthetic.cmip import write_model
from truespread.synthetic.reanalysis import write_reanalysis


def initialised(folder, *words):
    init.main(parser().parse_args(["init", *map(str, words), "-o", str(folder / "study.yaml")]))
    return Plan({"study": str(folder / "study.yaml")})


def test_a_folder_of_archive_files_gives_a_study_that_is_ready(tmp_path):
    folder = tmp_path / "my data [1]"
    for variable in ("tas", "pr"):
        write_reanalysis(folder, "ncep", variable, Period("1979-06", "2005"), grid=(5, 8))
        for name in ("MIROC-ESM", "MIROC-ESM-CHEM"):
            write_model(folder / "cmip", name, variable, Period("1971", "2030"), grid=(4, 8))
    (folder / "broken.nc").write_text("<html>")
    plan = initialised(tmp_path, folder)
    study = plan.study
    assert (sorted(study["variables"]), sorted(study.models)) == (["pr", "tas"], ["MIROC-ESM", "MIROC-ESM-CHEM"])
    assert list(map(str, (study.learning, *study.later))) == ["1980 to 1989", "1990 to 2005", "2006 to 2030"]
    assert len(plan.origins.of(study.models["MIROC-ESM"], "tas").files) == 6
    assert not inspected(plan).errors and "broken.nc: it cannot be opened" in study.path.read_text()


def test_real_regions_give_an_ensemble_and_a_reference(data, tmp_path):
    plan = initialised(tmp_path, data / "ar6_regions")
    assert plan.study["ensemble"] and len(plan.study.references) == 1 and not inspected(plan).errors


def test_real_models_without_observations_leave_the_reference_to_fill_in(data, tmp_path):
    plan = initialised(tmp_path, data / "cmip5_georgia")
    assert len(plan.study.models) == 48 and "CanCM4" in plan.study.models
    assert all("reference observations" in str(error) for error in inspected(plan).errors)


def test_the_template_is_a_valid_study_and_is_never_written_over(tmp_path):
    assert list(initialised(tmp_path).study.models) == ["first", "second"]
    with pytest.raises(UserError, match="exists already"):
        initialised(tmp_path)


def test_scenarios_are_not_mixed_and_a_reanalysis_is_no_member(tmp_path):
    def place(name, relative, years):
        [path] = write_model(tmp_path, name, "tas", Period(*years), grid=(4, 8), years_per_file=99)
        (tmp_path / "data" / relative).parent.mkdir(parents=True, exist_ok=True)
        return path.rename(tmp_path / "data" / relative)

    place("ERA5", "tas_Amon_ERA5_reanalysis_r1i1p1_198101-200012.nc", ("1981", "2000"))
    for name, scenarios in (("A", ["ssp245", "ssp585"]), ("B", ["ssp585"])):
        for experiment, years in {"historical": ("1981", "2000"), **dict.fromkeys(scenarios, ("2001", "2005"))}.items():
            with netCDF4.Dataset(place(name, f"{name}/{experiment}/tas.nc", years), "a") as file:
                file.delncattr("model_id")
    plan = initialised(tmp_path, tmp_path / "data")
    assert (list(plan.study.references), list(plan.study.models)) == (["ERA5"], ["A", "B"])
    assert [path.parent.name for path in plan.origins.of(plan.study.models["A"], "tas").paths] == [
        "historical",
        "ssp585",
    ]
    assert "Left out: the files of ssp245" in plan.study.path.read_text()
