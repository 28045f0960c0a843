"""`tune` picks the best setting of a grid."""

from spa_elc.formats.results import read_results


def test_tuning_at_two_points_prefers_the_setting_that_is_better_at_both(cli):
    flags = (
        "--ebn0 2 3 --errors 60 --grid alpha0=0.15,1 --I3 1 --iterations 50 --workers 1 --out t.csv"
    )
    assert "--alpha0 0.15" in cli(f"tune golay24 --decoder spa-pd {flags}").out
    tried = {(p.ebn0_db, float(p.setup.settings["alpha0"])) for p in read_results("t.csv")}
    assert tried == {(ebn0_db, alpha0) for ebn0_db in (2, 3) for alpha0 in (0.08, 0.15, 1)}


def test_tuning_with_a_margin_keeps_its_setting_unless_the_gain_exceeds_it(cli):
    command = "tune golay24 --decoder spa-pd --ebn0 3 --errors 60 --iterations 50 --workers 1"
    command += " --I3 1 --alpha0 0.6 --grid alpha0=0.15,0.6"
    assert "--alpha0 0.15" in cli(command).out
    assert "--alpha0 0.6" in cli(f"{command} --margin 0.9").out
