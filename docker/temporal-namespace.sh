#!/bin/sh
# Creates the default namespace unless it exists, and ends once it can be used.
set -eu
# Temporal is a neighbour, which a proxy could not find.
unset HTTPS_PROXY https_proxy

for _ in $(seq 60); do
  # Counting goes through the server's cache of namespaces, which learns of a new one some seconds late.
  temporal workflow count --namespace default && exit 0
  temporal operator namespace create --namespace default --retention 720h || true
  sleep 2
done
echo 'The default namespace is still not usable: see `docker compose logs temporal`.' >&2
exit 1
