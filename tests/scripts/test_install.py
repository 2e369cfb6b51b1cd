"""uv must install from where pip would, or not be used."""

import pytest

from scripts import install


def test_pips_settings_reach_uv_in_pips_order():
    listed = [
        ":env:.index-url='https://ann:a=b@mirror.test/simple'",
        ":env:.quiet='0'",
        "download.no-index='true'",
        "global.index-url='https://old.test/simple'",
        "global.find-links='/a'",
        r"install.find-links='\n/b\n/c'",
    ]
    assert install.uv_variables("\n".join(listed)) == {
        "UV_DEFAULT_INDEX": "https://ann:a=b@mirror.test/simple",
        "UV_FIND_LINKS": "/b,/c",
        "UV_INDEX_STRATEGY": "unsafe-best-match",
    }


@pytest.mark.parametrize("listed", ["global.no-index='true'", ":env:.only-binary=':all:'", ""])
def test_a_setting_that_uv_would_ignore_leaves_the_work_to_pip(listed):
    assert install.uv_variables(listed) is None
