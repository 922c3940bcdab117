import gzip

import netCDF4
import pytest

from tests.inputs.files import EDGES, VALUES, clean, save, timed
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
    assert list(map(str, (study.learning, *study.later))) == ["1980 to 2005", "1980 to 2005", "2006 to 2030"]
    assert (study["validation"], study["methods"][0]) == ("cross", "conformal")
    assert len(plan.origins.of(study.models["MIROC-ESM"], "tas").files) == 6
    assert not inspected(plan).errors and "broken.nc: the file is a web page" in study.path.read_text()


def written(folder):
    """The errors of the study that `init` writes."""
    with pytest.raises(UserError) as caught:
        initialised(folder, folder / "data")
    return str(caught.value)


def test_what_is_not_known_is_marked_with_its_choices_and_check_points_there(tmp_path):
    (tmp_path / "data").mkdir()
    levels = clean("ua", "m/s").expand_dims(plev=[850.0, 300.0])
    levels["plev"].attrs["units"] = "hPa"
    for name in ("ua_A_historical", "ua_B_historical"):
        save(levels, tmp_path / f"data/{name}.nc")
    message, lines = written(tmp_path), (study := tmp_path / "study.yaml").read_text().splitlines()
    marked = [number for number, line in enumerate(lines, 1) if "FILL_IN" in line]
    assert len(marked) == 3 and all(f"study.yaml, line {number}:" in message for number in marked)
    assert '"850 hPa", "300 hPa"' in message
    save(clean("ua", "m/s"), tmp_path / "era.nc")
    study.write_text(study.read_text().replace("{ua: FILL_IN}", "{ua: era.nc}").replace("FILL_IN", "300 hPa"))
    assert not inspected(Plan({"study": str(study)})).errors


@pytest.mark.parametrize(
    "files", [{}, {"a.nc": b"", "b.csv": b"\0\1", "c.nc.gz": gzip.compress(b"?"), "d\n#.grib": b"GRIB"}]
)
def test_a_folder_with_nothing_to_use_still_gives_a_study(files, tmp_path):
    (tmp_path / "data").mkdir()
    for name, content in files.items():
        (tmp_path / "data" / name).write_bytes(content)
    assert "is still open" in written(tmp_path)
    assert (tmp_path / "study.yaml").read_text().count("# Left out") == (len(files) or 1)


def test_cordex_runs_an_unknown_variable_and_one_odd_file(tmp_path):
    def name(driver, run, regional):
        return tmp_path / f"cdd_EUR-11_{driver}_historical_r{run}i1p1_{regional}_v1_mon_198001-198112.nc"

    for parts in (("MPI", 1, "RCA4"), ("MPI", 2, "RCA4"), ("MPI", 1, "REMO"), ("CNRM", 1, "RCA4")):
        save(clean("cdd", "days"), name(*parts))
    save(clean("cdd", "days").isel(lat=[0, 1]), name("MPI", 3, "RCA4"))
    save(clean("cdd", "days"), tmp_path / "eobs.nc")
    plan = initialised(tmp_path, tmp_path)
    assert (plan.study["variables"], sorted(plan.study.models)) == (["cdd"], ["CNRM_RCA4", "MPI_RCA4", "MPI_REMO"])
    assert len(plan.origins.of(plan.study.models["MPI_RCA4"], "cdd").files) == 2 and not inspected(plan).errors


def test_one_generation_is_taken_and_a_short_model_does_not_shorten_the_study(tmp_path):
    for name, run in (("A", "p1f1"), ("B", "p1f1"), ("C", "p1f1"), ("D", "p1"), ("E", "p1")):
        data = timed(clean(), EDGES[:-1] + 14 + 365 * (name == "C"))
        save(data, tmp_path / f"tas_Amon_{name}_historical_r1i1{run}_x.nc")
    rows = (f"{1980 + month // 12}-{month % 12 + 1:02},{280 + VALUES[month, 0, 0]}\n" for month in range(24))
    (tmp_path / "station.csv").write_text("date,temperature\n" + "".join(rows))
    study = initialised(tmp_path, tmp_path).study
    assert list(study.models) == ["A", "B"] and study.references["station"].option("units", "tas") == "K"
    assert all(f"Left out: {what}" in study.path.read_text() for what in ("the files of CMIP5", "model C"))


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
