"""No password, token or key reaches a log, a record or a message."""

import base64

import pytest

from tests.archives.samples import DATA, at, contents
from tests.archives.servers import faults
from truespread.archives.fetch import fetch, locate
from truespread.archives.settings import Archives
from truespread.core.errors import UserError
from truespread.core.secrets import redacted

SECRET = "hunter2"


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("https://me:p@ss@a.test/x@y.nc", "https://***@a.test/x@y.nc"),
        ("https://a.test/x.nc?v=1&access_token=abc&w=2 failed", "https://a.test/x.nc?v=1&access_token=***&w=2 failed"),
        ("/x.nc?X-Amz-Credential=a%2Fb&X-Amz-Signature=c", "/x.nc?X-Amz-Credential=***&X-Amz-Signature=***"),
        ("https://a.test/air.sig995.nc?var=air", "https://a.test/air.sig995.nc?var=air"),
    ],
)
def test_only_the_secret_is_hidden(address, shown):
    assert redacted(address) == shown


def test_a_token_in_an_address_is_sent_but_not_kept(node, archives, capsys):
    request = at(f"{node.put('/air.nc', DATA)}?token={SECRET}")
    node.spoil(faults.status(403))
    with pytest.raises(UserError, match="403") as refusal:
        fetch(request, archives)
    seen = [str(refusal.value), locate(request, archives), fetch(request, archives), capsys.readouterr()]
    seen += [(path, path.is_file() and path.read_bytes()) for path in archives.downloads.rglob("*")]
    assert SECRET not in repr(seen)
    assert node.downloads[-1].query == {"token": [SECRET]}


def test_a_password_comes_from_netrc(air, node, archives, tmp_path, capsys):
    (tmp_path / "netrc").write_text(f"machine 127.0.0.1 login me password {SECRET}\n")
    records = fetch(air, archives)
    assert contents(records) == [DATA]
    assert node.calls[0].headers["Authorization"] == f"Basic {base64.b64encode(f'me:{SECRET}'.encode()).decode()}"
    assert SECRET not in f"{records} {capsys.readouterr()}"


def test_a_password_in_an_endpoint_is_refused_unseen():
    with pytest.raises(UserError, match="without a password") as refusal:
        Archives.from_config({"endpoints": {"cds": f"https://me:{SECRET}@a.test/api"}})
    assert SECRET not in str(refusal.value)
