import os

from tests.harness.processes import is_alive, wait_until


def test_cancel_ends_a_bowtie2_that_would_never_finish(cluster, sample, tmp_path):
    user = cluster.new_user()
    genome = tmp_path / "large.fa"
    genome.write_bytes(b">chr1\n" + os.urandom(20_000_000).translate(b"ACGT" * 64))
    job_id = user.submit(sample, genome=genome)
    builders = wait_until(lambda: cluster.worker.running("bowtie2-build-s"), "bowtie2-build")
    for builder in builders:
        builder.suspend()
    assert user.ok("POST", f"/jobs/{job_id}/cancel")["state"] == "canceled"
    wait_until(lambda: not any(map(is_alive, builders)), "Bowtie2 to end")
    wait_until(lambda: not any((cluster.data / "scratch").iterdir()), "its scratch to go")


def test_a_canceled_job_can_start_again(user, service, sample, undisturbed):
    with service.holding("assemble") as held:
        job_id = user.submit(sample)
        work = held()
        assert user.post(f"/jobs/{job_id}/retry").status_code == 409
        user.ok("POST", f"/jobs/{job_id}/cancel")
        wait_until(lambda: not is_alive(work), "the work to end")
    user.ok("POST", f"/jobs/{job_id}/retry")
    assert user.results(job_id) == undisturbed
    assert user.post(f"/jobs/{job_id}/cancel").status_code == 409


def test_deleting_a_running_job_leaves_nothing(cluster, sample):
    user, before = cluster.new_user(), cluster.stored()
    with cluster.holding("assemble") as held:
        job_id = user.submit(sample)
        work = held()
        user.ok("DELETE", f"/jobs/{job_id}")
        wait_until(lambda: not is_alive(work) and cluster.stored() <= before, "the job's traces to go")
    assert user.get(f"/jobs/{job_id}").status_code == 404
    assert user.ok("GET", "/me")["storage_used_bytes"] == 0
