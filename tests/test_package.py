import twisted_ttt


def test_the_promised_names():
    assert twisted_ttt.__all__ == ["__version__"]
