import json

import pytest

from spata.report.results import RESULT_FILES


@pytest.fixture(scope="module")
def finished(sqlite_service, sample):
    user = sqlite_service.new_user()
    return user, user.wait(user.submit(sample, annotation=sample.annotation))["id"]


def test_every_result_file_is_listed_and_nothing_else_is_served(finished):
    user, job_id = finished
    sizes = {file["name"]: file["size"] for file in user.ok("GET", f"/jobs/{job_id}/files")}
    assert sizes == {name: len(user.file(job_id, name)) for name in RESULT_FILES}
    assert (
        user.get(f"/jobs/{job_id}/files/report.html").headers["Content-Disposition"].startswith("attachment")
    )
    for name in "loci.db", "..%2F..%2F..%2Fadmin.token":
        assert user.get(f"/jobs/{job_id}/files/{name}").status_code == 404


def test_each_samples_quant_file_is_listed_on_request_and_served(finished):
    user, job_id = finished
    *_, quant = user.ok("GET", f"/jobs/{job_id}/files?nested=true")
    answer = user.get(f"/jobs/{job_id}/files/quant/sample/quant.sf")
    assert (quant["name"], quant["size"]) == ("quant/sample/quant.sf", len(answer.content))
    assert "sample.quant.sf" in answer.headers["Content-Disposition"]
    for name in "quant/sample", "quant/other/quant.sf", "quant/sample/..%2F..%2Floci.db":
        assert user.get(f"/jobs/{job_id}/files/{name}").status_code == 404


def test_a_download_resumes_by_range(finished):
    user, job_id = finished
    rest = user.get(f"/jobs/{job_id}/files/transcripts.fa", headers={"Range": "bytes=100-"})
    assert (rest.status_code, rest.content) == (206, user.file(job_id)[100:])


def test_loci_are_sorted_and_searched_and_lead_to_their_graphs(finished):
    user, job_id = finished
    graphs = {graph["id"]: graph for graph in json.loads(user.file(job_id, "graphs.json"))["loci"]}

    def loci(**query):
        return user.ok("GET", f"/jobs/{job_id}/loci", params=query)

    page = loci(sort="tpm", order="desc", limit=3)
    expression = [locus["tpm"] for locus in page["items"]]
    assert page["total"] == len(graphs) and expression == sorted(expression, reverse=True)
    top = page["items"][0]
    for search in top["id"], top["position"], top["gene_names"][0].lower():
        assert top in loci(search=search)["items"]
    assert user.ok("GET", f"/jobs/{job_id}/loci/{top['id']}/graph") == graphs[top["id"]]
