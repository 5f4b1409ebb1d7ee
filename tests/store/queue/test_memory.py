from sqlalchemy import update

from spata.store.models import Task
from spata.store.queue import leases
from spata.store.queue.memory import Machine, expected_memory
from spata.store.recipes import Input, LibraryInputs, Recipe

GB = 10**9
SMALL, LARGE = Machine(16 * GB, is_largest=False), Machine(64 * GB)


def submit(bench, name, gigabytes):
    job = bench.submit(bench.user(name))
    with bench.store.write() as db:
        db.execute(update(Task).filter_by(job_id=job.id).values(memory=gigabytes * GB))
    return job.id


def claims(bench, worker, machine):
    return list(iter(lambda: leases.claim(bench.store, worker, machine), None))


def jobs_of(claimed):
    return [lease.job.id for lease in claimed]


def test_large_scans_spread_over_machines_and_wait_for_room(bench):
    jobs = [submit(bench, f"user{number}", 7) for number in range(5)]
    first = claims(bench, "a", SMALL)
    assert jobs_of(first) == jobs[:2] and jobs_of(claims(bench, "b", SMALL)) == jobs[2:4]
    leases.fail(bench.store, first[0], "ended")
    assert jobs_of(claims(bench, "a", SMALL)) == jobs[4:]


def test_small_tasks_pass_a_waiting_one_but_cannot_starve_it(bench):
    running, waiting = submit(bench, "ann", 12), submit(bench, "bob", 12)
    small = [submit(bench, f"user{number}", 1) for number in range(8)]
    claimed = claims(bench, "a", SMALL)
    assert jobs_of(claimed) == [running, *small[:4]]
    leases.fail(bench.store, claimed[0], "ended")
    assert jobs_of(claims(bench, "a", SMALL)) == [waiting]


def test_a_task_too_large_for_a_machine_goes_to_the_largest_and_runs_alone(bench):
    huge, small = submit(bench, "ann", 100), submit(bench, "bob", 1)
    assert jobs_of(claims(bench, "large", LARGE)) == [huge]
    assert jobs_of(claims(bench, "small", SMALL)) == [small]
    submit(bench, "cat", 20)
    assert claims(bench, "small", SMALL) == []


def test_a_killed_task_does_not_return_to_the_same_crowd(bench):
    for number in range(4):
        submit(bench, f"user{number}", 4)
    killed, *others = claims(bench, "a", SMALL)
    leases.report_crash(bench.store, killed, "killed", None, SMALL.after_kill(killed.task.memory))
    assert claims(bench, "a", SMALL) == []
    leases.fail(bench.store, others[0], "ended")
    assert jobs_of(claims(bench, "a", SMALL)) == [killed.job.id]


def test_the_need_follows_the_input():
    def recipe(name, size):
        reads = [Input(id="1", name=name, size=size)]
        return Recipe(libraries=[LibraryInputs(sample="a", strandedness="auto", reads_1=reads, reads_2=[])])

    large = recipe("reads.fq.gz", 12 * GB)  # about 100 million pairs
    assert 3 * GB < expected_memory("settle", large) < 19 * GB
    assert expected_memory("settle", recipe("reads.fq", 48 * GB)) == expected_memory("settle", large)
    assert expected_memory("assemble", large) == GB > 3 * expected_memory("assemble", recipe("a.fq", 10**6))
