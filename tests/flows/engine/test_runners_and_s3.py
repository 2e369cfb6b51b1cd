import sys
import time

import pandas as pd
import pytest
from prefect import flow, task
from threadpoolctl import threadpool_info, threadpool_limits

from flows.engine.regions import for_each_region
from flows.engine.runners import task_runner
from flows.scheduled import morning, nightly
from stlf_models.catalog import model_class
from tasks.errors import UserError
from tasks.settings import Settings
from tasks.tracking.runs import Tracker


def test_local_tasks_have_one_blas_thread(prefect_server):
    @task
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    @flow
    def during_and_after():
        with task_runner(Settings()) as runner:
            during = runner.submit(blas_threads, {}).result()
        return during, blas_threads.fn()

    with threadpool_limits(2):
        assert during_and_after() == ({1}, {2})


def test_without_the_dask_extra_the_setting_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    with pytest.raises(UserError, match="pip install prefect-dask"):
        task_runner(Settings(dask="local"))


def test_regions_that_reach_dask_together_share_one_cluster_that_waits_long_but_not_for_ever(monkeypatch):
    import dask
    import distributed

    real, clusters = distributed.LocalCluster, []

    def without_workers(**options):
        time.sleep(0.1)  # in which the other regions arrive
        clusters.append(real(**options | {"n_workers": 0, "dashboard_address": "127.0.0.1:0"}))
        return clusters[-1]

    monkeypatch.setattr(distributed, "LocalCluster", without_workers)
    with task_runner(Settings(dask="local")) as runner:
        for_each_region(["east", "west", "north"], lambda _: runner.client, at_once=3)
    assert len(clusters) == 1
    assert clusters[0].scheduler.no_workers_timeout is not None
    assert dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.tcp")) >= 300


def test_a_dask_address_without_a_port_names_the_setting():
    with pytest.raises(UserError, match="Check `dask` in stlf"), task_runner(Settings(dask="127.0.0.1")):
        pass


def test_dask_gives_the_same_models_and_forecasts(make_workspace, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "2")  # each worker costs seconds to start
    regions, results = ["east", "west"], []
    settings = {"models": ["mhs-mlp", "ridge"], "model_settings": {"mhs-mlp": model_class("mhs-mlp").quick}}
    for runner in ({}, {"dask": "local"}):
        workspace = make_workspace(regions=regions, holdout_days=7, **settings, **runner)
        nightly(str(workspace.root), as_of="2014-04-10T02:00")
        morning(str(workspace.root), as_of="2014-04-10T09:00")
        runs = [run for region in regions for run in Tracker(workspace, region).runs("model")]
        errors = {
            (run.data.tags["region"], run.data.tags["model"]): run.data.metrics["mae_mw"] for run in runs
        }
        results.append((errors, pd.read_parquet(workspace.root / "lake/forecasts")))
    (local_errors, local), (dask_errors, dask) = results
    assert len(set(local_errors.values())) == 4
    assert local_errors == dask_errors
    pd.testing.assert_frame_equal(local, dask, check_exact=True)


@pytest.fixture
def bucket(monkeypatch):
    """A bucket on moto's server, found as a user's would be: through the environment."""
    import s3fs
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = "http://{}:{}".format(*server.get_host_and_port())
    environment = {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ENDPOINT_URL_S3": endpoint,
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    s3fs.S3FileSystem.clear_instance_cache()
    s3fs.S3FileSystem(endpoint_url=endpoint).call_s3("create_bucket", Bucket="operating")
    yield "s3://operating"
    s3fs.S3FileSystem.clear_instance_cache()
    server.stop()


def test_the_flows_run_on_a_lake_in_s3(bucket, make_workspace, stlf):
    workspace = make_workspace(lake=f"{bucket}/lake", holdout_days=7)
    nightly(str(workspace.root), as_of="2014-04-09T02:00")
    for day in ("09", "10"):
        morning(str(workspace.root), as_of=f"2014-04-{day}T09:00")

    forecast = pd.read_parquet(f"{bucket}/lake/forecasts/region=east/date=2014-04-11/forecast.parquet")
    assert (len(forecast), set(forecast["status"])) == (24, {"ok"})
    assert len(workspace.lake.read_table("east", "scores")) == 9
    assert stlf("status", "--workspace", workspace.root, "--as-of", "2014-04-10T10:00").code == 0
    assert not (workspace.root / "lake").exists()
