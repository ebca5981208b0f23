"""uv is told what pip's configuration says, or is not used."""

from tools.install import uv_settings


def test_pips_settings_reach_uv_in_pips_order_of_precedence():
    listed = """:env:.cert='/own.pem'
global.cert='/site.pem'
global.constraint='/caps.txt'
global.find-links='\\n/wheels\\n/more'
global.index-url='https://site.example/simple'
install.index-url='https://group.example/simple?a=1'
download.index-url='https://other.example/simple'
"""
    assert uv_settings(listed) == {
        "SSL_CERT_FILE": "/own.pem",
        "UV_CONSTRAINT": "/caps.txt",
        "UV_DEFAULT_INDEX": "https://group.example/simple?a=1",
        "UV_FIND_LINKS": "/wheels,/more",
        "UV_INDEX_STRATEGY": "unsafe-best-match",
    }


def test_pip_installs_where_uv_would_miss_a_setting():
    assert uv_settings("global.no-index='true'") is None
