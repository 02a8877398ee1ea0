/* The common actions. Each is the rule of its name in capitals, unless the makefile has the name. */

.BUILDING.ACTIONS. = all clean clobber clobber.install cpio install pax recurse shar tar

/* These are plain words, which a makefile may use for files. So they count only as goals. */
.GOAL.ACTIONS. = ciadag ciadb compare ctags lint list.generated list.install list.source print save tags tarball tgz

.COMMON.ACTIONS. = $(.BUILDING.ACTIONS.) $(.GOAL.ACTIONS.)

.PLAN.COMMON.ACTIONS. : .FUNCTION
	local .name .sources .flags
	for .name $(.BUILDING.ACTIONS.:T=Q:A!=.TARGET)
		if "$(*.ARGS:N=$(.name))" || ! "$(.name:P=X)"
			$(.name) : .VIRTUAL .$(.name:F=U) $(.name:N=all:+$(~.SPARE))
		end
	end
	for .name $(*.ARGS:I=$(.GOAL.ACTIONS.):A!=.TARGET) $(*.ARGS:N=cc-*:A!=.TARGET)
		.sources := $(.name).c $(.name).C $(.name).cc $(.name).cpp $(.name).cxx $(.name).sh
		if "$(.sources:T=F)"
			continue
		elif "$(.name)" == "cc-*"
			/* cc-g is the variant with CCFLAGS=-g. Commas part several flags. */
			.flags := $(.name:C/^cc-$/cc/:C/^cc//:C/,/ /G)
			.SCRIPTS.FOR.$(.name). := $(.GLOBAL.OPTIONS.) -f $(MAKEFILE:Q) CCFLAGS=$(.flags:@Q)
			$(.name) : .VIRTUAL .FORCE .DO.VARIANT
		else
			$(.name) : .VIRTUAL .ACTION.$(.name:F=U)
		end
	end
	return

/* The sources and headers that were written by hand. */
.WRITTEN.CODE. = $(.PACKED.:N=$(.COMPILED.)|*.h|*.hh|*.hpp|*.y|*.l)

.ACTION.CTAGS :
	$(CTAGS) $(CTAGSFLAGS) $(.WRITTEN.CODE.)

.ACTION.TAGS : .VIRTUAL .ACTION.CTAGS

/* The compiler's warnings stand in for lint, which few systems have. */
LINT = $(CC) -fsyntax-only $(CC.WARN)

.ACTION.LINT :
	$(LINT) $(LINTFLAGS) $(CCFLAGS:N=-[DIU]*|-std=*) $(!:N=*.c|*.C|*.cc|*.cpp|*.cxx|*.c++)

.ACTION.PRINT :
	$(PR) $(PRFLAGS) $(.PACKED.) | $(LPR) $(LPRFLAGS)

.ACTION.LIST.SOURCE :
	$(.LISTING. $(.PACKED.))

.ACTION.CTAGS .ACTION.LINT .ACTION.PRINT .ACTION.LIST.SOURCE : .VIRTUAL .FORCE $$(*.SAVED) $$(*.SOURCES) $$(save)

.ACTION.LIST.GENERATED : .VIRTUAL .FORCE .INSTALL.PLAN
	$(.LISTING. $(.GENERATED.))

.ACTION.LIST.INSTALL : .VIRTUAL .FORCE .INSTALL.PLAN
	$(.LISTING. $(.COPIES.))

/* A command that prints the words $(%), one on each line. */
.LISTING. : .FUNCTION
	if "$(%)"
		return $(SILENT) printf '%s\n' $(%:Q)
	end
	return
