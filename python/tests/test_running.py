"""A job shares the interpreter: with other threads, with Ctrl-C and with child processes."""

import multiprocessing
import signal
import sys
import threading

import pytest

import caster_opt as co


def test_another_thread_runs_during_a_job_and_its_ctrl_c_ends_it():
    is_inside = threading.Event()

    def interrupt():
        is_inside.wait()
        signal.raise_signal(signal.SIGINT)

    def notice(frame, event, function):
        if event == "c_call" and function is co._native.run:
            is_inside.set()
        if event == "c_return" and function is co._native.run:
            returned.append(function)

    # A shell starts a background process with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The thread then gets no turn until the job gives up the GIL of its own accord.
    returned, usual = [], sys.getswitchinterval()
    sys.setswitchinterval(1000)
    threading.Thread(target=interrupt).start()
    sys.setprofile(notice)
    try:
        with pytest.raises(KeyboardInterrupt):
            co.optimize("wide-slab", refine=2)
    finally:
        sys.setprofile(None)
        sys.setswitchinterval(usual)
    assert returned == []
    assert co.optimize().status == "optimal"


@pytest.mark.skipif(sys.platform != "linux", reason="only there is fork usual")
def test_jobs_run_in_a_forked_child_after_one_in_the_parent():
    expected = co.optimize("brno").plan.cooling
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(co.optimize, ["brno"]).get(timeout=300).plan.cooling == expected
