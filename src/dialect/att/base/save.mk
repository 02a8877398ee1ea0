/* The common actions that pack the sources: cpio, pax, shar, tar and tgz. */

":SAVE:" : .MAKE .OPERATOR
	.SAVED : $(>)

.PACKED. : .FUNCTION
	local .files
	.files := $(!!:T!=G:N!=$(CC.STDINCLUDE:C,$,/*,:@C, ,|,G))
	.files := $(*.SAVED:T=F) $(.files) $(MAKEFILE:T=F)
	eval
	return $$(.files:I=$$(.files)$(select:@?:$(select)??))
	end

.PACKAGE.NAME. : .FUNCTION
	local .names
	.names := $(output) $(*.PRODUCTS:B) $(PWD:B)
	return $(.names:O=1)

.CPIO :
	printf '%s\n' $(.PACKED.) | $(CPIO) -o $(CPIOFLAGS) > $(.PACKAGE.NAME.).cpio

.PAX :
	$(PAX) -w -f $(.PACKAGE.NAME.).pax $(.PACKED.)

.SHAR :
	$(SHAR) $(.PACKED.) > $(.PACKAGE.NAME.).shar

.TAR :
	$(TAR) c$(TARFLAGS)f $(.PACKAGE.NAME.).tar $(.PACKED.)

.ACTION.TGZ :
	$(TAR) cz$(TARFLAGS)f $(.PACKAGE.NAME.).tgz $(.PACKED.)

.ACTION.TARBALL : .VIRTUAL .ACTION.TGZ

/* Making the sources scans them, which finds their headers. */
.CPIO .PAX .SHAR .TAR .ACTION.TGZ : .VIRTUAL .FORCE $$(*.SAVED) $$(*.SOURCES) $$(save)
