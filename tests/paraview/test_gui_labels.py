from clicks import NO_MESSAGE_WINDOW, in_shell, load_state, pause
from gui_session import session
from matplotlib.image import imread


def test_load_state_brings_the_labels_back_without_a_message(tmp_path, write_scan):
    write_scan(tmp_path / "scan.tif")
    seen, log = session(
        tmp_path,
        in_shell("import gui_labels; gui_labels.save()"),
        *load_state("state.pvsm"),
        pause(1),  # until the new view has its window
        in_shell("gui_labels.turn_while_updating()"),
        NO_MESSAGE_WINDOW,
    )
    assert "ERR|" not in log and "WARN|" not in log, log
    assert seen["colours"] == [[1, 1, 1], [1, 0, 0]]
    with_labels, without = (imread(tmp_path / f"{name}.png") for name in ("labelled", "unlabelled"))
    assert ((with_labels - without)[..., :3].min(axis=2) > 0.3).sum() > 100
