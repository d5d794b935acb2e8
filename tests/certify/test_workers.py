"""Cells in parallel: the same certificate from any workers, and no hang when one dies."""

import multiprocessing
import os
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import numpy as np
import pytest

import symdesign as sd
from symdesign.certify.workers import Workers
from tests.problems import CUT


@pytest.fixture(scope="module")
def alone():
    solution = sd.solve(**CUT)
    assert solution.verdict.cells > 1
    return solution.certificate


class Flaky(ThreadPoolExecutor):
    """Loses its second task."""

    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        if self.submitted != 2:
            return super().submit(*arguments)
        lost = Future()
        lost.set_exception(BrokenProcessPool())
        return lost


class Silent(ThreadPoolExecutor):
    """Never answers."""

    def submit(self, *arguments):
        return Future()


def test_two_jobs(alone):
    assert sd.solve(**CUT, jobs=2).certificate == alone


def test_threads(alone):
    with ThreadPoolExecutor(2) as threads:
        assert sd.solve(**CUT, executor=threads).certificate == alone
        assert threads.submit(abs, -1).result() == 1  # the caller's executor stays open


def test_a_dask_cluster(alone):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert sd.solve(**CUT, executor=client.get_executor()).certificate == alone
        assert sd.solve(**CUT, executor=client).certificate == alone
    with pytest.raises(sd.InputError, match="closed"):
        sd.solve(**CUT, executor=client)


def test_an_executor_that_is_shut_down_is_refused():
    with ThreadPoolExecutor(1) as threads:
        pass
    with pytest.raises(sd.InputError, match="closed"):
        sd.solve(**CUT, executor=threads)


def test_doubles_that_give_out_in_a_cell_end_alike_on_any_worker(monkeypatch):
    def give_out(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr("symdesign.certify.cells.bound_above", give_out)
    with ThreadPoolExecutor(2) as threads:
        found = sd.solve(**CUT, executor=threads)
    assert found.stop is sd.Stop.STALLED and found.certificate == sd.solve(**CUT).certificate


def test_windows_gets_no_more_processes_than_it_allows(monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    assert Workers(100, None).jobs == 61


def test_a_lost_task_is_tried_again(alone):
    with Flaky(2) as flaky:
        assert sd.solve(**CUT, executor=flaky).certificate == alone
        assert flaky.submitted > 2


def test_a_process_of_ours_that_is_killed_costs_a_retry(alone):
    before, killed = set(multiprocessing.active_children()), []

    def kill_one(_):
        if not killed and (started := set(multiprocessing.active_children()) - before):
            killed.append(started.pop())
            killed[0].kill()
            killed[0].join()

    assert sd.solve(**CUT, jobs=2, progress=kill_one).certificate == alone
    assert killed


def test_workers_that_always_die_give_a_clear_error():
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), os._exit, (1,)) as dying,
        pytest.raises(sd.SolverError, match="worker"),
    ):
        sd.solve(**CUT, executor=dying)


def test_a_worker_that_never_answers_cannot_outlast_the_time_limit():
    with Silent() as silent:
        solution = sd.solve(**CUT, executor=silent, time_limit=1)
    assert solution.stop is sd.Stop.TIME_LIMIT and solution.gap < 1
