# Who may read and write a dataset, and which of its rows they get.
package celine.dataset

import data.celine.caller

level := input.resource.attributes.access_level

action := input.action.name

# The least group, and the scope, for each level and action.
requirements := {
	"open": {"write": ["admins", "dataset.admin"], "admin": ["admins", "dataset.admin"]},
	"internal": {
		"read": ["viewers", "dataset.query"],
		"write": ["editors", "dataset.admin"],
		"admin": ["admins", "dataset.admin"],
	},
	"restricted": {
		"read": ["admins", "dataset.admin"],
		"write": ["admins", "dataset.admin"],
		"admin": ["admins", "dataset.admin"],
	},
}

decision := caller.allowed("anyone may read an open dataset") if {
	level == "open"
	action == "read"
} else := caller.allowed(reason) if {
	[group, needed] := requirements[level][action]
	scope := [held | some held in [needed, "dataset.admin"]; caller.may(group, held)][0]
	reason := reason_for(group, scope)
} else := caller.allowed("user has admin access") if {
	level in {"open", "internal"}
	action in {"read", "write"}
	caller.is_at_least("admins")
} else := caller.needs(group, scope) if {
	[group, scope] := requirements[level][action]
} else := caller.denied("unknown access level or action")

reason_for(group, scope) := concat(" ", ["service has", scope, "scope"]) if {
	caller.is_service
} else := concat(" ", ["user has", trim_suffix(group, "s"), "access and client has", scope, "scope"])

filtered := object.union(caller.allowed("filters applied based on user context"), {"filters": filters}) if {
	decision.allow
} else := decision

filters := [] if {
	level == "open"
} else := array.concat(by_organization, by_classification)

organizations := [claim] if {
	claim := input.subject.claims.organization
	is_string(claim)
} else := sort(object.keys(input.subject.claims.organization)) if {
	is_object(input.subject.claims.organization)
} else := [name | some name in input.subject.claims.organization; is_string(name)]

# A user without an organisation gets nobody's rows, not everybody's.
by_organization := [{"field": "organization_id", "operator": "eq", "value": organizations[0]}] if {
	count(organizations) == 1
} else := [] if {
	count(organizations) == 0
	is_platform_wide
} else := [{"field": "organization_id", "operator": "in", "value": organizations}]

by_classification := [] if {
	caller.is_service
} else := [] if {
	caller.is_at_least("managers")
} else := [{"field": "classification", "operator": "in", "value": ["public", "internal"]}] if {
	caller.is_at_least("editors")
} else := [{"field": "classification", "operator": "eq", "value": "public"}]

is_platform_wide if caller.is_service

is_platform_wide if caller.is_at_least("admins")
