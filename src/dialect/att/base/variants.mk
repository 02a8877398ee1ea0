/* :VARIANT: and :DLL:, which build the makefile again in a subdirectory with other flags. */

/* name :VARIANT: flags assignments adds the goal cc-name. With no name, the flags give one. */
":VARIANT:" : .MAKE .OPERATOR
	local .name .goal
	.name := $(<:O=1)
	.name := $(.name:-$(>:N=-*:@C,[^A-Za-z0-9],,G))
	if ! "$(.name)"
		return
	end
	.goal := cc-$(.name:F=L)
	.SCRIPTS.FOR.$(.goal). := VARIANT=$(.name) $(>:N!=-*:Q)
	if "$(>:N=-*)"
		.SCRIPTS.FOR.$(.goal). += CCFLAGS=$(>:N=-*:@Q)
	end
	$(.goal) : .SPECIAL .VIRTUAL .FORCE .DO.VARIANT

":DLL:" : .MAKE .OPERATOR
	DLL :VARIANT: $(>) $(CC.DLL)

/* The subdirectory is a view over this one. */
.DO.VARIANT : .USE .ALWAYS
	$(SILENT) $(MKDIR) -p $(<)
	$(SILENT) cd $(<)
	$(SILENT) env VPATH=$(<:P=A:Q):$(*.VIEW:P=A:Q:@C, /,:/,G) $(MAKE) $(-) $(=) $(.SCRIPTS.FOR.$(<).) all
