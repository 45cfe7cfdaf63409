"""Who may read and write a catalog on PostgreSQL, and how an upgrade keeps that so.

A new table belongs to the role that made it, and nobody else may use it. So what an upgrade makes
is given the rights that the lab has chosen for the table `recordings`.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from sqlalchemy import Connection, text

from catalog.base.errors import CatalogError

# What version 0.2.0 added in its upgrade, which granted nothing.
_ADDED_WITHOUT_GRANTS = {
    *("homes", "moves", "known_files", "table_files", "analysis_templates", "analysis_states"),
    *("rswa_values", "rswa_activity", "rswa_marks", "rswa_results", "rswa_events", "review_marks"),
}
_LAST_REVISION_WITHOUT_GRANTS = "0009"

# These queries return names as SQL writes them, so in quotes if they need any.
_RELATIONS = """
    SELECT CAST(CAST(c.oid AS regclass) AS text) AS name, c.oid,
           CAST(CAST(c.relowner AS regrole) AS text) AS owner,
           pg_has_role(c.relowner, 'USAGE') AS is_ours,
           c.relacl IS NULL AS is_untouched,
           ARRAY(SELECT quote_ident(attname) FROM pg_attribute
                 WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS columns,
           (SELECT CAST(CAST(refobjid AS regclass) AS text) FROM pg_depend
            WHERE c.relkind = 'S' AND objid = c.oid AND classid = CAST('pg_class' AS regclass)
              AND refclassid = classid AND deptype IN ('a', 'i')) AS sequence_of
    FROM pg_class AS c
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'S')
      AND c.relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = to_regclass('recordings'))
"""
_GRANTS = """
    SELECT c.oid, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text) END,
           privilege_type, is_grantable, lists.column_name
    FROM pg_class AS c,
         LATERAL (SELECT c.relacl AS acl, '' AS column_name
                  UNION ALL
                  SELECT attacl, quote_ident(attname) FROM pg_attribute
                  WHERE attrelid = c.oid AND NOT attisdropped) AS lists,
         aclexplode(lists.acl)
    WHERE grantee <> c.relowner
      AND c.relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = to_regclass('recordings'))
"""
_IS_READ_ONLY = """
    SELECT pg_is_in_recovery() OR CAST(current_setting('default_transaction_read_only') AS boolean)
"""


class Grant(NamedTuple):
    """One right of a role that is not the owner. Without a `column`, it is to the whole table."""

    role: str
    privilege: str
    may_pass_on: bool = False
    column: str = ""


class Relation(NamedTuple):
    """A table, view or sequence, and the rights to it."""

    name: str
    oid: int  # it stays through a renaming, and is new if the relation is made again
    owner: str
    is_ours: bool  # the present role may act as its owner
    is_untouched: bool  # nothing was ever granted or revoked
    columns: list[str]
    sequence_of: str | None  # for a sequence, the table whose rows it numbers
    grants: set[Grant]


def may_write(connection: Connection) -> bool:
    """Return whether this role can store changes on this server.

    The table `runs` stands for all, since the history records whatever a command writes.
    """
    query = "SELECT has_table_privilege('runs', 'INSERT') AND has_table_privilege('runs', 'UPDATE')"
    return bool(connection.scalar(text(query))) and not connection.scalar(text(_IS_READ_ONLY))


def refuse_unless_may_upgrade(connection: Connection) -> None:
    """Refuse an older catalog if this connection could not migrate it."""
    recordings = relations(connection)["recordings"]
    if connection.scalar(text(_IS_READ_ONLY)):
        obstacle = "this connection is read-only"
    elif not recordings.is_ours:
        obstacle = "this role cannot upgrade it"
    else:
        return
    raise CatalogError(
        f"it is from an earlier version, and {obstacle}; its owner, {recordings.owner}, must open "
        "it once with this version, as with 'catalog list'."
    )


def relations(connection: Connection) -> dict[str, Relation]:
    """Return all that is in the catalog's schema, by name. Without a catalog, that is nothing."""
    grants: dict[int, set[Grant]] = defaultdict(set)
    for oid, *grant in connection.execute(text(_GRANTS)):
        grants[oid].add(Grant(*grant))
    rows = connection.execute(text(_RELATIONS)).mappings()
    return {row["name"]: Relation(**row, grants=grants[row["oid"]]) for row in rows}


def share_what_was_added(
    connection: Connection, before: Mapping[str, Relation], old_revision: str
) -> None:
    """After an upgrade, give an owner and grants to what it made. `before` is what was there."""
    after = relations(connection)
    recordings = before["recordings"]
    before_by_oid = {relation.oid: relation for relation in before.values()}
    for relation in after.values():
        if relation.sequence_of:
            continue
        old = before_by_oid.get(relation.oid) or before.get(relation.name)
        if old is None:
            grants = _to_whole_table(recordings)
        elif relation.is_ours and _was_left_without_grants(old, old_revision):
            grants = _of_roles_that_run_the_program(before)
        elif old.oid != relation.oid:
            grants = {grant for grant in old.grants if grant.column in ("", *relation.columns)}
            # The server's default privileges must not undo what the lab has revoked.
            for role in sorted({grant.role for grant in relation.grants}):
                _execute(connection, f"REVOKE ALL ON {relation.name} FROM {role}")
        else:
            continue

        if relation.owner != recordings.owner:  # its sequences follow
            _execute(connection, f"ALTER TABLE {relation.name} OWNER TO {recordings.owner}")
        _grant(connection, relation, grants)
        for sequence in _sequences_of(relation, after):
            _grant(connection, sequence, _for_a_sequence(grants, before))


def _to_whole_table(relation: Relation) -> set[Grant]:
    return {grant for grant in relation.grants if not grant.column}


def _was_left_without_grants(relation: Relation, revision: str) -> bool:
    """Return whether version 0.2.0 added it, and the lab has granted and revoked nothing since."""
    return (
        revision <= _LAST_REVISION_WITHOUT_GRANTS
        and relation.name in _ADDED_WITHOUT_GRANTS
        and relation.is_untouched
        and not relation.grants
    )


def _of_roles_that_run_the_program(before: Mapping[str, Relation]) -> set[Grant]:
    """Return the grants of `recordings`, but not those of a role that got only chosen tables.

    Such a role cannot read alembic_version, which every command does first.
    """
    roles = {grant.role for grant in before["alembic_version"].grants}
    grants = _to_whole_table(before["recordings"])
    return {grant for grant in grants if grant.role in roles or "PUBLIC" in roles}


def _sequences_of(table: Relation, everything: Mapping[str, Relation]) -> list[Relation]:
    return [relation for relation in everything.values() if relation.sequence_of == table.name]


def _for_a_sequence(table_grants: set[Grant], before: Mapping[str, Relation]) -> set[Grant]:
    """Return what adding a row needs, and what the table's roles have for that of `recordings`."""
    grants = {Grant(grant.role, "USAGE") for grant in table_grants if grant.privilege == "INSERT"}
    roles = {grant.role for grant in table_grants}
    for sequence in _sequences_of(before["recordings"], before):
        grants |= {grant for grant in sequence.grants if grant.role in roles}  # pg_dump needs it
    return grants


def _grant(connection: Connection, relation: Relation, grants: set[Grant]) -> None:
    for grant in sorted(grants):
        privilege = f"{grant.privilege} ({grant.column})" if grant.column else grant.privilege
        option = " WITH GRANT OPTION" if grant.may_pass_on else ""
        _execute(connection, f"GRANT {privilege} ON {relation.name} TO {grant.role}{option}")


def _execute(connection: Connection, statement: str) -> None:
    # The driver would take a % in a role's name for a parameter.
    connection.exec_driver_sql(statement.replace("%", "%%"))
