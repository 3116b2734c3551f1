import { Context, Effect, Layer, Schema } from "effect"
import { SqlClient } from "effect/sql"
import { withQueryTimeout } from "../../../layers/postgres/QueryTimeout.ts"
import { asJson, inTurn, isoTimestamp, only, rowsOf } from "../../../lib/sql/Query.ts"
import type { StorageError } from "../../../services/StorageError.ts"
import { BadGrant, Grant, type GrantDraft, Group, type GroupDraft, TooMany } from "./Grant.ts"
import { holderOf } from "./Names.ts"

/** The per-project limits keep one project's manager from using up the total. */
const LIMITS = { grants: 20_000, grantsPerProject: 1000, toAnybodyPerProject: 50, groups: 1000 }

/** Every grant and group that could affect a decision, and possibly others. */
export interface Candidates {
  readonly grants: ReadonlyArray<Grant>
  readonly groups: ReadonlyArray<Group>
}

type Stored<A, E = never> = Effect.Effect<A, E | StorageError>

export class GrantStore extends Context.Service<
  GrantStore,
  {
    /** Undefined for a service that never had a grant. Omit `projects` or `datasets` to match any. */
    readonly candidates: (
      service: string,
      names: ReadonlyArray<string>,
      within: { readonly projects?: ReadonlyArray<string>; readonly datasets?: ReadonlyArray<string> },
    ) => Stored<Candidates | undefined>
    /** All of them, or the one with that id. */
    readonly grants: (id?: number) => Stored<ReadonlyArray<Grant>>
    readonly addGrant: (draft: GrantDraft, by: string | null) => Stored<Grant, BadGrant | TooMany>
    readonly removeGrant: (id: number) => Stored<boolean>
    readonly groups: (id?: number) => Stored<ReadonlyArray<Group>>
    readonly addGroup: (draft: GroupDraft) => Stored<Group, TooMany>
    readonly replaceGroup: (id: number, draft: GroupDraft) => Stored<Group | undefined>
    /** Also removes the grants to the group. */
    readonly removeGroup: (id: number) => Stored<boolean>
    readonly isUp: Effect.Effect<boolean>
  }
>()("celine-grid/platform/policy/grants/GrantStore") {}

const TIMES = `${isoTimestamp("expiry")} AS expiry, ${isoTimestamp("created")} AS created`
const GRANT = `id, service, effect, subject, resource, permissions, roles, condition, notes, created_by, ${TIMES}`
const GROUP = `id, name, jsonb_build_object('members', members) AS membership, notes, ${TIMES}`

const [grantsOf, groupsOf] = [rowsOf(Grant), rowsOf(Group)]
const candidatesOf = rowsOf(Schema.Struct({ grants: Schema.Array(Grant), groups: Schema.Array(Group) }))
const countsOf = rowsOf(Schema.Struct({ total: Schema.Int, here: Schema.Int, open: Schema.Int }))

const make = Effect.map(SqlClient.SqlClient, (sql) => {
  const [grant, group] = [sql.literal(GRANT), sql.literal(GROUP)]
  const texts = (list: ReadonlyArray<string>) => sql`ARRAY(SELECT jsonb_array_elements_text(${asJson(sql, list)}))`
  const having = (id: number | undefined) => (id === undefined ? sql`true` : sql`id = ${id}::integer`)
  const groupValues = ({ name, membership: { members }, expiry, notes }: GroupDraft) => {
    const names = members.map((member) => holderOf(member).name)
    return sql`${name}, ${asJson(sql, members)}, ${asJson(sql, names)}, ${expiry}::text::timestamptz, ${notes}`
  }

  const insertGrant = Effect.fnUntraced(function* (draft: GrantDraft, by: string | null) {
    const onProject = sql`service = ${draft.service} AND project = ${draft.resource.project ?? ""}`
    const { total, here, open } = yield* countsOf(sql`
      SELECT count(*)::integer AS total, count(*) FILTER (WHERE ${onProject})::integer AS here,
        count(*) FILTER (WHERE ${onProject} AND holder = '' AND group_id IS NULL)::integer AS open
      FROM policy_grants`).pipe(Effect.flatMap(only))
    if (total >= LIMITS.grants || here >= LIMITS.grantsPerProject)
      return new TooMany({
        message: `There may be ${LIMITS.grantsPerProject} grants on a project, and ${LIMITS.grants} in all. Remove those that have expired`,
      })
    // Grants to everyone or to a role have a lower limit, because they are fetched for every caller.
    if (open >= LIMITS.toAnybodyPerProject && (draft.subject.everyone ?? draft.subject.role) !== undefined)
      return new TooMany({
        message: `A project may have ${LIMITS.toAnybodyPerProject} grants to everyone or to a role`,
      })
    const { group: id } = draft.subject
    if (id !== undefined && (yield* sql`SELECT FROM policy_groups WHERE ${having(id)} FOR KEY SHARE`).length === 0)
      return new BadGrant({ message: `subject.group: there is no group ${id}` })
    yield* sql`INSERT INTO policy_services VALUES (${draft.service}) ON CONFLICT DO NOTHING`
    return yield* grantsOf(sql`
      INSERT INTO policy_grants (service, effect, subject, resource, permissions, roles, expiry, condition, notes, created_by)
      VALUES (${draft.service}, ${draft.effect}, ${asJson(sql, draft.subject)}, ${asJson(sql, draft.resource)},
        ${asJson(sql, [...new Set(draft.permissions)])}, ${asJson(sql, draft.roles)}, ${draft.expiry}::text::timestamptz,
        ${draft.condition}, ${draft.notes}, ${by})
      RETURNING ${grant}`).pipe(Effect.flatMap(only))
  })

  return GrantStore.of({
    // One statement, so that a grant and the denial which limits it are seen together.
    candidates: (service, names, { projects, datasets }) =>
      candidatesOf(sql`
        WITH own AS (SELECT ${group} FROM policy_groups WHERE jsonb_exists_any(member_names, ${texts(names)})),
        found AS (
          SELECT ${grant} FROM policy_grants
          WHERE service = ${service} AND holder = ANY(${texts(["", ...names])})
            AND (group_id IS NULL OR group_id IN (SELECT id FROM own))
            AND ${projects === undefined ? sql`true` : sql`project = ANY(${texts(["", ...projects])})`}
            AND ${datasets === undefined ? sql`true` : sql`coalesce(resource ->> 'dataset', '') = ANY(${texts(["", ...datasets])})`}
        )
        SELECT (SELECT coalesce(jsonb_agg(found), '[]') FROM found) AS grants,
          (SELECT coalesce(jsonb_agg(own), '[]') FROM own) AS groups
        FROM policy_services WHERE name = ${service}`).pipe(
        Effect.map(([found]) => found),
        withQueryTimeout,
      ),
    grants: (id) => withQueryTimeout(grantsOf(sql`SELECT ${grant} FROM policy_grants WHERE ${having(id)} ORDER BY id`)),
    addGrant: (draft, by) =>
      Effect.flatMap(withQueryTimeout(inTurn(sql, "grants", insertGrant(draft, by))), (outcome) =>
        "_tag" in outcome ? Effect.fail(outcome) : Effect.succeed(outcome),
      ),
    removeGrant: (id) =>
      Effect.map(
        withQueryTimeout(sql`DELETE FROM policy_grants WHERE ${having(id)} RETURNING id`),
        (rows) => rows.length > 0,
      ),
    groups: (id) => withQueryTimeout(groupsOf(sql`SELECT ${group} FROM policy_groups WHERE ${having(id)} ORDER BY id`)),
    addGroup: (draft) =>
      groupsOf(sql`
        INSERT INTO policy_groups (name, members, member_names, expiry, notes)
        SELECT ${groupValues(draft)} WHERE (SELECT count(*) FROM policy_groups) < ${LIMITS.groups}::integer
        RETURNING ${group}`).pipe(
        withQueryTimeout,
        Effect.flatMap(([added]) =>
          added ? Effect.succeed(added) : new TooMany({ message: `There may be ${LIMITS.groups} groups` }),
        ),
      ),
    replaceGroup: (id, draft) =>
      groupsOf(sql`
        UPDATE policy_groups SET (name, members, member_names, expiry, notes) = (${groupValues(draft)})
        WHERE ${having(id)} RETURNING ${group}`).pipe(
        Effect.map(([replaced]) => replaced),
        withQueryTimeout,
      ),
    removeGroup: (id) =>
      Effect.map(
        withQueryTimeout(sql`DELETE FROM policy_groups WHERE ${having(id)} RETURNING id`),
        (rows) => rows.length > 0,
      ),
    isUp: Effect.isSuccess(Effect.timeout(sql`SELECT 1`, "2 seconds")),
  })
})

export const layer: Layer.Layer<GrantStore, never, SqlClient.SqlClient> = Layer.effect(GrantStore, make)
