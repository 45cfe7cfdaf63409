# Sourced by .ci/run: a throw-away PostgreSQL on loopback, named in CATALOG_TEST_POSTGRES.

as_postgres() {
  if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

start_postgres() {
  pg_bin="$(ls -d /usr/lib/postgresql/*/bin | sort -V | tail -n 1)"
  pg_folder="$(as_postgres mktemp -d)"
  local password port
  password="$(python3 -c 'import secrets; print(secrets.token_hex(12))')"
  port="$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')"
  echo "$password" | as_postgres tee "$pg_folder/password" > /dev/null
  as_postgres "$pg_bin/initdb" --pgdata "$pg_folder/data" --username tester --encoding UTF8 \
    --locale C --auth scram-sha-256 --pwfile "$pg_folder/password" --no-sync > /dev/null
  as_postgres "$pg_bin/pg_ctl" start --wait --silent --pgdata "$pg_folder/data" --log "$pg_folder/log" \
    --options "-h 127.0.0.1 -p $port -k $pg_folder -c fsync=off"
  export CATALOG_TEST_POSTGRES="postgresql://tester:$password@127.0.0.1:$port/postgres"
}

stop_postgres() {
  [ -n "${pg_folder:-}" ] || return 0
  as_postgres "$pg_bin/pg_ctl" stop --silent --mode immediate --pgdata "$pg_folder/data" || true
  rm -rf "$pg_folder"
}
