from types import SimpleNamespace

from listening.serving import supervising


def test_a_worker_that_keeps_failing_is_started_less_often_until_one_lasts(monkeypatch):
    lives_s, clock, pauses_s = [1, 1, 1, 1, 1, 1, 1, 3600, 1], [0], []

    def live(self, scratch):
        clock[0] += lives_s.pop(0)
        return 1

    monkeypatch.setattr(supervising.SupervisedWorker, "_run_once", live)
    monkeypatch.setattr(supervising, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    stopping = SimpleNamespace(is_set=lambda: not lives_s, wait=pauses_s.append)
    supervising.SupervisedWorker(stopping).run()
    assert pauses_s == [1, 2, 4, 8, 16, 30, 30, 1, 2]
