/* The settings that are not supported, each with the reason and what serves in its place. */

.REFUSED.ccase_audit = ClearCase's audits need clearaudit; --observe records what each action touches
.REFUSED.implicit_include = no current compiler includes template definitions by itself; write the include directive
.REFUSED.instrument = its tools are not known here; put the tool in CC or CCLD, or -fsanitize in CCFLAGS
.REFUSED.physical = it is for the 3D file system; name the directories after :MAKE:
.REFUSED.sge_qrsh = actions run on this machine; --launcher distcc sends compiles to others

.CHECK.SETTINGS. : .FUNCTION
	local .name
	for .name ccase_audit implicit_include instrument physical sge_qrsh
		if "$($(.name):N!=0)"
			error 3 the variable $(.name) is not supported: $(.REFUSED.$(.name))
		end
	end
	if "$(nativepp)" == "0"
		error 3 nativepp=0 is not supported: the compiler's own preprocessor is always used; remove the setting
	end
	return

.ACTION.CIADAG .ACTION.CIADB : .MAKE .VIRTUAL .FORCE
	error 3 the common action $(<<) is not supported: it needs AT&T's cia; use ctags, or --emit compdb or dot

.ACTION.COMPARE .ACTION.SAVE : .MAKE .VIRTUAL .FORCE
	error 3 the common action $(<<) is not supported: it keeps copies of the sources; use version control, or tar
