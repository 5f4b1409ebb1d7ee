from concurrent.futures import ThreadPoolExecutor

from spata.store.accounts.users import Rights, change_user
from spata.store.queue.fairness import queue_positions


def test_a_small_job_behind_10000_tasks_takes_the_next_free_worker(bench):
    bench.fan_out(bench.user("ann"), 10_000)
    running = [bench.claim() for _ in range(4)]
    small = bench.submit(bench.user("bob"))
    bench.finish(running[0])
    assert bench.claim().job.id == small.id


def test_users_share_workers_evenly_however_many_jobs_they_have(bench):
    ann, bob = bench.user("ann"), bench.user("bob")
    for user in ann, ann, ann, bob:
        bench.submit(user)
    for lease in [bench.claim() for _ in range(4)]:
        bench.finish(lease, batches=20)
    owners = [bench.claim().job.owner_id for _ in range(12)]
    assert owners.count(ann.id) == owners.count(bob.id) == 6


def test_users_take_turns_at_a_single_worker(bench):
    first, second = bench.fan_out(bench.user("ann"), 5), bench.fan_out(bench.user("bob"), 5)
    order = []
    for _ in range(4):
        order.append((lease := bench.claim()).job.id)
        bench.finish(lease)
    assert order == [first.id, second.id] * 2


def test_batches_start_largest_first_and_none_twice(bench):
    bench.fan_out(bench.user(), 24)
    assert [bench.claim().task.batch for _ in range(3)] == [0, 1, 2]
    with ThreadPoolExecutor(8) as pool:
        claimed = list(pool.map(lambda _: bench.claim(), range(30)))
    assert sorted(lease.task.batch for lease in claimed if lease) == list(range(3, 24))


def test_jobs_past_the_users_limit_wait_for_one_to_end(bench):
    user = bench.user(max_running_jobs=1)
    first, second = bench.submit(user), bench.submit(user)
    for _ in "localize", "merge":
        lease = bench.claim()
        assert lease.job.id == first.id and bench.claim() is None
        bench.finish(lease)
    assert bench.claim().job.id == second.id


def test_a_disabled_users_jobs_wait(bench):
    bench.submit(bench.user("ann"))
    change_user(bench.store, "ann", Rights(disabled=True))
    assert bench.claim() is None


def test_a_newcomer_is_placed_ahead_of_anothers_backlog(bench):
    ann, bob = bench.user("ann"), bench.user("bob")
    jobs = [bench.submit(user) for user in (ann, ann, ann, bob)]
    places = queue_positions(bench.store)
    assert [places[job.id] for job in jobs] == [1, 3, 4, 2]


def test_one_index_is_never_built_by_two_workers_at_once(bench):
    user = bench.user()
    bench.submit(user, genome=b">same"), bench.submit(user, genome=b">same")
    building = bench.claim()
    assert building.task.kind == "index" and bench.claim() is None
    bench.finish(building)
    assert bench.submit(user, genome=b">same").stage == "localize"


def test_another_users_index_saves_no_time_and_so_reveals_nothing(bench):
    bench.submit(bench.user("ann"), genome=b">same")
    bench.finish(bench.claim())
    assert bench.submit(bench.user("bob"), genome=b">same").stage == "index"
