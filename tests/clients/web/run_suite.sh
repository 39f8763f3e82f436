#!/bin/sh
# Runs `node ARGUMENTS` with loopback as its only network, if the system allows that. It shows that
# the page needs no other, and keeps a search for radios off the real one.
if unshare --map-root-user --net ip link set lo up 2>/dev/null; then
  export EMISCAN_PRIVATE_NETWORK=1
  exec unshare --map-root-user --net sh -c 'ip link set lo up && exec node "$@"' sh "$@"
fi
exec node "$@"
