/* :INSTALLPROTO:, which installs headers through proto, or copies them if there is none. */

PROTO = $(.FIND.PROTO.)

/* With -s the output includes prototyped.h, and without it holds what that would define. */
PROTOFLAGS = $("prototyped.h":T=F:+-s)

/* In place of proto, a command that prints the files among its arguments. */
.FIND.PROTO. : .FUNCTION
	if "$(PATH:C,:, ,G:X=proto:P=X)"
		return proto
	end
	return sh -c 'for word; do if test -f "$word"; then cat "$word"; fi; done' proto

":INSTALLPROTO:" : .MAKE .OPERATOR
	$(<) :INSTALLDIR: $(>)
		$(SILENT) test -d $(<:D) || $(MKDIR) -p $(<:D)
		$(PROTO) -p $(PROTOFLAGS) $(*:O=1) > $(<).new
		if $(.INSTALL.IS.CURRENT. $(<).new $(<))
		then $(RM) $(RMFLAGS) $(<).new
		else $(MV) $(<).new $(<)
		fi
	$(<:X=$(>:N!=*=*|.[A-Z]*:B:S)) : .SPECIAL .SHALLOW
