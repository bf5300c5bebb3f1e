import pytest

from robot_bridge import resources
from robot_bridge.errors import SettingsError


def test_a_checkout_uses_its_own_files():
    assert "controller: rcx340" in resources.share_path("config", "rcx340.yaml").read_text()


@pytest.mark.parametrize("modules", ["lib/python3.12/site-packages", "local/lib/python3.10/dist-packages"])
def test_an_installed_package_uses_the_share_folder_of_its_prefix(modules, tmp_path, monkeypatch):
    share = tmp_path / "share" / "robot_bridge"
    share.mkdir(parents=True)
    (share / "package.xml").touch()
    monkeypatch.setattr(resources, "__file__", str(tmp_path / modules / "robot_bridge" / "resources.py"))
    assert resources.share_path("urdf", "arm.xacro") == share / "urdf" / "arm.xacro"


def test_an_installation_without_its_files_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "__file__", str(tmp_path / "robot_bridge" / "resources.py"))
    with pytest.raises(SettingsError, match="Reinstall"):
        resources.share_path("config")
