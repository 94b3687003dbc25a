from portal.jobs import broker


def test_ready_only_once_each_queue_has_a_worker(db, client):
    broker.record_heartbeat(["quick"])
    response = client.get("/healthz")
    assert (response.status_code, response.json()) == (
        503,
        {"database": True, "data_folder": True, "replicas": True, "broker": True, "workers": False},
    )

    broker.record_heartbeat(["bulk"])
    response = client.get("/healthz")
    assert (response.status_code, response.json()) == (
        200,
        {"database": True, "data_folder": True, "replicas": True, "broker": True, "workers": True},
    )


def test_names_a_broker_that_is_down(db, client, settings):
    settings.REDIS_URL += "-absent"
    response = client.get("/healthz")
    assert (response.status_code, response.json()) == (
        503,
        {"database": True, "data_folder": True, "replicas": True, "broker": False, "workers": False},
    )


def test_a_probe_needs_neither_tls_nor_the_public_host_name(db, client, settings):
    settings.SECURE_SSL_REDIRECT = True
    broker.record_heartbeat(broker.queues())
    assert client.get("/healthz", headers={"Host": "web:8000"}).status_code == 200
