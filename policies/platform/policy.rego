# Who may run the policy service itself.
package celine.policy

import data.celine.caller

# Where all grants start from. It holds no other permission by being this.
is_administrator if caller.may("admins", "policy.admin")

is_trusted_service if {
	caller.is_service
	caller.holds_any({"policy.read", "policy.admin"})
}

may_read_all if is_administrator

may_read_all if is_trusted_service

action := input.action.name

decision := caller.allowed("allowed") if {
	allow
} else := caller.denied("asking about another subject needs a service token with policy.read or policy.admin") if {
	action == "ask_about_others"
} else := caller.needs("admins", "policy.admin")

allow if {
	action in {"reload", "edit_groups"}
	is_administrator
}

allow if {
	action == "reload"
	caller.is_at_least("admins")
}

allow if {
	action == "view_groups"
	may_read_all
}

allow if {
	action == "ask_about_others"
	is_trusted_service
}
