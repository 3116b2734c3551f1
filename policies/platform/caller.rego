# What the platform's rules ask about a caller, and the two shapes of an answer.
package celine.caller

ranks := {"viewers": 1, "editors": 2, "managers": 3, "admins": 4}

is_user if input.subject.type == "user"

is_service if input.subject.type == "service"

is_signed_in if input.subject.type in {"user", "service"}

# Keycloak may write a group as its path. Only a top-level one counts: /north/admins is not /admins.
groups contains trim_prefix(group, "/") if some group in input.subject.groups

is_at_least(group) if {
	is_user
	some own in groups
	ranks[own] >= ranks[group]
}

holds(scope) if scope in input.subject.scopes

holds_any(scopes) if {
	some scope in scopes
	holds(scope)
}

# A user's scopes belong to the application that they signed in to, so a user needs a group as well.
may(_, scope) if {
	is_service
	holds(scope)
}

may(group, scope) if {
	is_at_least(group)
	holds(scope)
}

allowed(reason) := {"allow": true, "reason": reason}

denied(reason) := {"allow": false, "reason": reason}

needs(group, scope) := denied(concat("", ["needs the scope ", scope])) if {
	is_service
} else := denied(concat("", ["needs the group ", group, " or above, and the scope ", scope])) if {
	is_user
} else := denied("anonymous access denied")
