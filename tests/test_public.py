import ps2gis


def test_every_public_name_can_be_imported():
    assert [name for name in ps2gis.__all__ if not hasattr(ps2gis, name)] == []
    assert not hasattr(ps2gis, "no_such_name")
