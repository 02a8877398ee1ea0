/* The common actions. Each is the rule of its name in capitals, unless the makefile has the name. */

.COMMON.ACTIONS. = all clean clobber clobber.install cpio install pax recurse shar tar

.PLAN.COMMON.ACTIONS. : .FUNCTION
	local .name
	for .name $(.COMMON.ACTIONS.:T=Q:A!=.TARGET)
		if "$(*.ARGS:N=$(.name))" || ! "$(.name:P=X)"
			$(.name) : .VIRTUAL .$(.name:F=U)
		end
	end
	return
