package celine.platform_test

user(groups, scopes) := {"id": "u", "type": "user", "groups": groups, "scopes": scopes, "claims": {}}

service(scopes) := {"id": "s", "type": "service", "groups": [], "scopes": scopes, "claims": {}}

nobody := {"id": null, "type": "anonymous", "groups": [], "scopes": [], "claims": {}}

request(subject, action, resource) := {"subject": subject, "action": {"name": action}, "resource": resource}

dataset(subject, action, level) := answer if {
	given := request(subject, action, {"attributes": {"access_level": level}})
	answer := data.celine.dataset.filtered with input as given
}

topic(scopes, action, name) := allow if {
	given := request(service(scopes), action, {"id": name})
	allow := data.celine.topic.decision.allow with input as given
}

runs(subject, action) := allow if {
	given := request(subject, action, {})
	allow := data.celine.policy.decision.allow with input as given
}

test_only_a_top_level_group_has_a_rank if {
	every group in ["admins", "/admins"] {
		dataset(user([group], []), "write", "open").allow
	}
	every group in ["/north/admins", "Admins", "admins/"] {
		dataset(user([group], []), "write", "open").allow == false
	}
}

test_a_service_has_no_rank if {
	dataset(object.union(service([]), {"groups": ["admins"]}), "read", "internal").allow == false
}

test_an_unknown_level_is_denied_even_to_admins if {
	every level in ["secret", null, 1] {
		dataset(user(["admins"], ["dataset.admin"]), "read", level).allow == false
	}
}

test_a_refusal_says_what_is_needed if {
	dataset(service([]), "read", "internal").reason == "needs the scope dataset.query"
	dataset(user([], []), "write", "internal").reason == "needs the group editors or above, and the scope dataset.admin"
	dataset(nobody, "read", "internal").reason == "anonymous access denied"
}

filters_of(group, organization) := dataset(subject, "read", "internal").filters if {
	subject := object.union(user([group], ["dataset.query"]), {"claims": {"organization": organization}})
}

test_rows_are_confined_to_the_organizations_of_a_token if {
	every claim in ["a", ["a"], {"a": {}}] {
		filters_of("managers", claim) == [{"field": "organization_id", "operator": "eq", "value": "a"}]
	}
	filters_of("managers", {"b": {}, "a": {}}) == [{"field": "organization_id", "operator": "in", "value": ["a", "b"]}]
	filters_of("managers", null) == [{"field": "organization_id", "operator": "in", "value": []}]
	filters_of("admins", null) == []
	dataset(service(["dataset.query"]), "read", "internal").filters == []
	dataset(nobody, "read", "open").filters == []
}

test_viewers_get_public_rows if {
	filters_of("viewers", "a")[1] == {"field": "classification", "operator": "eq", "value": "public"}
}

test_a_topic_needs_its_own_scope if {
	every name in ["celine/a/b", "celine/a/b/c", "celine/a/b/+", "celine/a/b/#"] {
		topic(["a.b.read"], "subscribe", name)
	}
	every name in ["celine/a", "celine/a/c/b", "celine/a/+/c", "celine/a/#", "x/celine/a/b", "/celine/a/b", "$share/g/celine/a/b"] {
		topic(["a.b.read", "a.b.*"], "subscribe", name) == false
	}
}

test_a_wildcard_is_no_name if {
	topic(["a.admin"], "subscribe", "celine/a/#")
	every name in ["#", "celine/#", "celine/+/b", "celine/a/+", "celine//b"] {
		topic(["#.admin", "+.admin", "+.b.read", "a.+.read", ".admin"], "subscribe", name) == false
	}
	topic(["a.admin"], "write", "celine/a/b/#") == false
}

test_a_dot_does_not_move_a_scope_to_another_service if {
	topic(["a.b.c.read"], "read", "celine/a/b.c")
	topic(["a.b.c.read"], "read", "celine/a.b/c") == false
}

test_an_empty_action_is_not_all_of_none if {
	topic(["a.admin"], "", "celine/a/b") == false
}

test_nobody_owns_what_has_no_owner if {
	given := request(nobody, "read", {"attributes": {"owner_id": null}})
	data.celine.userdata.decision.allow == false with input as given
}

test_a_pipeline_does_not_leave_its_end if {
	given := {"subject": service([]), "action": {"name": "transition", "context": {"from_state": "failed", "to_state": "running"}}}
	data.celine.pipeline.decision.reason == "invalid transition from failed to running" with input as given
}

test_the_admin_scope_of_the_twin_implies_no_other if {
	given := request(service(["dt.admin"]), "read", {})
	data.celine.dt.decision == {"allow": false, "reason": "needs the scope dt.read"} with input as given
}

test_an_app_is_run_by_whoever_may_write_or_simulate if {
	data.celine.dt.decision.allow with input as request(user(["editors"], ["dt.write"]), "run", {})
	data.celine.dt.decision.allow with input as request(service(["dt.simulate"]), "run", {})
	not data.celine.dt.decision.allow with input as request(user(["editors"], ["dt.simulate"]), "run", {})
	not data.celine.dt.decision.allow with input as request(user(["admins"], ["dt.read", "dt.admin"]), "run", {})
}

test_who_runs_the_policy_service if {
	runs(user(["admins"], []), "reload")
	runs(user(["admins"], []), "edit_groups") == false
	runs(user(["admins"], ["policy.admin"]), "edit_groups")
	runs(user(["admins"], ["policy.admin"]), "ask_about_others") == false
	runs(service(["policy.read"]), "ask_about_others")
	runs(service(["policy.read"]), "reload") == false
	runs(service(["policy.admin"]), "other") == false
}
