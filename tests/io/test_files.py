import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rrap.errors import ProblemError
from rrap.io import files
from rrap.io.files import check_writable, decode, read_bytes, write_atomic

LEGACY = {
    "cp1252": [
        *("Kühler", "Pompe à eau,Échangeur", "Válvula,Señal", "Ventil Ø25", "1 200 €", "£5"),
        *("Größe", "façade, pressão", "25°C", "Bomba nº 1", "µC", "O’Brien – x", "m³", "Kjøler"),
    ],
    "iso8859_15": ["5 €,Kühler"],
    "cp1250": ["Pompa główna,Zawór,Łożysko", "Čerpadlo,Řídicí jednotka", "Hűtő,Szivattyú"],
    "cp1254": ["Soğutucu,Isı değiştirici"],
    "mac_roman": ["Kühler", "Pompe à eau,Échangeur", "Válvula,Señal"],
    "cp850": ["Kühler", "Pompe à eau,Échangeur", "Größe"],
    "cp1251": ["Насос", "насос,охладитель"],
    "koi8_r": ["Насос,Клапан,Датчик давления"],
    "cp1253": ["Αντλία,Βαλβίδα,Αισθητήρας"],
    "cp1255": ["משאבה,שסתום,חיישן"],
    "cp1256": ["مضخة,صمام,حساس الضغط"],
    "cp932": ["ポンプ", "ポンプ,冷却器,弁"],
    "gbk": ["水泵", "水泵,冷却器,阀门,传感器"],
    "big5": ["水泵,冷卻器,閥門,感測器"],
    "cp949": ["펌프,냉각기,밸브"],
}


@pytest.mark.parametrize(
    ("encoding", "names"), [(page, names) for page in LEGACY for names in LEGACY[page]]
)
def test_short_files_in_legacy_code_pages(encoding, names):
    text = f"subsystem,part,cost\n{names},P-1,12\n"
    assert decode(text.encode(encoding)) == text


@given(
    st.text(st.characters(exclude_categories=["Cs", "Cc", "Cf"]), max_size=20),
    st.sampled_from(["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]),
    st.sampled_from(["", "\ufeff"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_unicode_round_trips_with_or_without_a_mark(name, encoding, mark, line_end):
    text = f"subsystem,part,failure_rate,cost\npump,{name},1e-5,12\n"
    assert decode((mark + text.replace("\n", line_end)).encode(encoding)) == text


def test_a_legacy_line_added_to_utf8():
    data = "Kühler,1\nGröße,2\n".encode() + "Échangeur,3\n".encode("cp1252")
    assert decode(data) == "Kühler,1\nGröße,2\nÉchangeur,3\n"


@pytest.mark.parametrize("data", [b"%PDF-1.7\n", "ab".encode("utf-16")[:-1], b"a" * 99 + b"\0b"])
def test_what_is_not_text_is_refused(data):
    with pytest.raises(ProblemError, match="not a text file"):
        decode(data)


@given(st.binary(max_size=60))
def test_any_bytes_are_decoded_or_refused(data):
    try:
        text = decode(data)
    except ProblemError as error:
        assert "not a text file" in str(error)
    else:
        assert "\r" not in text and "\0" not in text


def test_reading(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "parts.csv").write_bytes(b"12345")
    assert read_bytes(f"{tmp_path}/data\\parts.csv") == b"12345"
    with pytest.raises(ProblemError, match="no such file"):
        read_bytes(tmp_path / "other.csv")
    with pytest.raises(ProblemError, match=r"folder|cannot be read"):
        read_bytes(tmp_path)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 4)
    with pytest.raises(ProblemError, match="larger than the limit"):
        read_bytes(tmp_path / "data" / "parts.csv")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    target = tmp_path / "out.txt"
    write_atomic(target, "é")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(ProblemError, match="No space left"):
        write_atomic(target, "new")
    assert target.read_bytes() == "é".encode()
    assert list(tmp_path.iterdir()) == [target]


def test_unwritable_paths_are_refused(tmp_path):
    with pytest.raises(ProblemError, match="this is a folder"):
        check_writable(tmp_path)
    with pytest.raises(ProblemError, match="does not exist"):
        check_writable(tmp_path / "missing" / "out.txt")
