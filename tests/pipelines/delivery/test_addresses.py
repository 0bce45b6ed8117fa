"""The address rule, with the resolver and the connection mocked: nothing here opens a socket."""

import socket
from ipaddress import ip_network
from unittest.mock import Mock

import pytest

from pipelines.delivery.addresses import connect, is_allowed
from pipelines.delivery.failures import Unreachable

PUBLIC, OTHER_PUBLIC = "93.184.216.34", "2606:2800:220:1::1"


@pytest.fixture
def network(monkeypatch):
    network = Mock()
    network.answers = lambda *addresses: [(0, 0, 0, "", (address, 443)) for address in addresses]
    monkeypatch.setattr(socket, "getaddrinfo", network.resolve)
    monkeypatch.setattr(socket, "create_connection", network.connect)
    return network


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "0.0.0.0", "10.0.0.1", "172.31.255.255", "192.168.1.1", "169.254.1.1", "100.64.0.1"),
        *(
            "192.0.0.100",
            "198.18.0.1",
            "224.0.0.1",
            "255.255.255.255",
            "::",
            "::1",
            "fe80::1%eth0",
            "fd00::1",
        ),
        *(
            "fec0::1",
            "ff0e::1",
            "::ffff:10.0.0.1",
            "::10.0.0.1",
            "64:ff9b::10.0.0.1",
            "2002:a00:1::",
            "2001::1",
        ),
    ],
)
def test_internal_addresses_are_refused_however_they_are_written(address):
    assert not is_allowed(address)


@pytest.mark.parametrize("address", [PUBLIC, OTHER_PUBLIC, f"::ffff:{PUBLIC}", f"64:ff9b::{PUBLIC}"])
def test_public_addresses_need_no_list(address):
    assert is_allowed(address)


def test_the_list_allows_its_own_networks_and_no_more(settings):
    settings.ALLOWED_NETWORKS = [ip_network("10.1.0.0/16")]
    assert [is_allowed(one) for one in ("10.1.2.3", "::ffff:10.1.2.3", "10.2.0.1")] == [True, True, False]


def test_a_name_that_leads_inside_is_never_connected_to(network):
    network.resolve.return_value = network.answers("10.0.0.1")
    with pytest.raises(Unreachable, match=r"10\.0\.0\.1 is an internal address"):
        connect("hooks.example", 443, 5)
    network.connect.assert_not_called()


def test_the_address_that_was_checked_is_the_one_connected_to(network):
    network.resolve.side_effect = [network.answers(PUBLIC), network.answers("10.0.0.1")]
    connect("hooks.example", 443, 5)
    network.connect.assert_called_once_with((PUBLIC, 443), 5)


def test_falling_back_to_a_names_next_address_skips_internal_ones(network):
    network.resolve.return_value = network.answers(OTHER_PUBLIC, "10.0.0.1", PUBLIC)
    network.connect.side_effect = [ConnectionRefusedError, "connected"]
    assert connect("hooks.example", 443, 5) == "connected"
    assert [call.args[0][0] for call in network.connect.call_args_list] == [OTHER_PUBLIC, PUBLIC]
