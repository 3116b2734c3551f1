package celine.grants_test

me := {"type": "user", "name": "me", "idd": null}

grant(fields) := object.union(
	{"id": 1, "effect": "grant", "holder": me, "path": ["p"], "permissions": ["query:data"], "roles": [], "expiry": null, "condition": "true"},
	fields,
)

world(grants) := {
	"service": "celine",
	"now": 100,
	"subject": {"type": "user", "groups": [], "scopes": [], "claims": {"network_ids": []}},
	"principals": [{"type": "user", "name": "me", "idd": "github"}],
	"groups": [{"id": 7, "members": [me], "expiry": 200}, {"id": 8, "members": [], "expiry": null}],
	"grants": [grant(fields) | some fields in grants],
	"resources": [["p", "d"]],
	"permissions": ["query:data"],
}

verdict(grants) := answer if {
	given := world(grants)
	answer := data.celine.grants.matrix[0][0] with input as given
}

test_a_grant_reaches_what_its_resource_holds if {
	[verdict([{"path": path}]) | some path in [[], ["p"], ["p", "d"], ["p", "e"], ["d"]]] == ["granted", "granted", "granted", "none", "none"]
}

test_a_denial_wins_at_any_level if {
	every path in [[], ["p"], ["p", "d"]] {
		verdict([{"path": ["p", "d"]}, {"effect": "deny", "path": path}]) == "denied"
	}
}

test_it_ends_at_its_expiry if {
	[verdict([{"expiry": 101}]), verdict([{"expiry": 100}]), verdict([{}, {"effect": "deny", "expiry": 100}])] == ["granted", "none", "granted"]
}

test_a_holder_is_matched_by_type_name_and_domain if {
	every holder in [{"idd": "github"}, {"type": "everyone"}, {"type": "stored_group", "name": 7}] {
		verdict([{"holder": holder}]) == "granted"
	}
	every holder in [{"idd": "gitlab"}, {"type": "group"}, {"type": "role"}, {"name": "you"}, {"type": "stored_group", "name": 8}] {
		verdict([{"holder": holder}]) == "none"
	}
}

test_a_doubtful_condition_never_opens_anything if {
	every doubt in ["failed", "unknown"] {
		verdict([{"condition": doubt}]) == "failed"
		verdict([{"condition": doubt}, {}]) == "granted"
		verdict([{"condition": doubt, "effect": "deny"}, {}]) == "denied_in_doubt"
	}
	verdict([{"condition": "false"}]) == "none"
	verdict([{"condition": "false", "effect": "deny"}, {}]) == "granted"
}

role := {"path": [], "permissions": [], "roles": ["r"]}

of_role := {"holder": {"type": "role", "name": "r"}}

test_a_role_brings_its_grants_until_it_is_denied if {
	verdict([role, of_role]) == "granted"
	verdict([role, of_role, object.union(role, {"effect": "deny"})]) == "none"
}

test_a_doubtful_role_brings_its_denials_only if {
	doubtful := object.union(role, {"condition": "failed"})
	verdict([doubtful, of_role]) == "failed"
	verdict([doubtful, object.union(of_role, {"effect": "deny"}), {}]) == "denied_in_doubt"
}

test_only_conditions_that_bear_are_needed if {
	given := world([object.union(fields, {"id": id, "condition": "unknown"}) |
		some id, fields in [{}, role, of_role, {"path": ["q"]}, {"permissions": ["other"]}, {"expiry": 1}, {"holder": {"name": "you"}}]
	])
	data.celine.conditions.needed == [0, 1, 2] with input as given
}

test_other_services_imply_nothing if {
	given := object.union(world([{"permissions": ["edit:permissions"]}]), {"permissions": ["view:permissions"]})
	data.celine.grants.matrix == [["granted"]] with input as given
	data.celine.grants.matrix == [["none"]] with input as object.union(given, {"service": "other"})
}

may(action, proposal, grants) := allow if {
	given := object.union(world(grants), {"action": {"name": action}, "proposal": grant(object.union({"holder": {"name": "you"}}, proposal))})
	allow := data.celine.delegation.decision.allow with input as given
}

editing := {"permissions": ["edit:permissions"]}

test_giving_takes_holding_and_editing if {
	[may("grant", {}, held) | some held in [[{}, editing], [{}], [editing]]] == [true, false, false]
}

test_what_a_group_gives_ends_with_the_group if {
	held := [editing, {"holder": {"type": "stored_group", "name": 7}}]
	[may("grant", {"expiry": expiry}, held) | some expiry in [200, 201, null]] == [true, false, false]
}

test_removing_a_denial_is_giving if {
	may("revoke", {}, [editing])
	may("revoke", {"effect": "deny"}, [editing]) == false
}

test_a_delegate_only_gives_data_and_not_to_themselves if {
	every proposal in [editing, {"effect": "deny"}, {"holder": me}] {
		may("grant", proposal, [{}, editing]) == false
	}
}
