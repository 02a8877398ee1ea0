# A small web site, built with nothing but cmd.exe's own commands.
#
#   nmake                       build into out
#   nmake /A VERSION=2.0        build everything again for another version
#   nmake clean

TITLE = Tide Tables
VERSION = 1.2
NAMES = index install
PAGES = $(patsubst %,out\\%.html,$(NAMES))

.SUFFIXES : .htm

all : $(PAGES) out\site.css

$(PAGES) : Makefile out

# A page is a head written here, its text, and a link to each page.
{pages}.htm{out}.html :
	@echo page $@
	@type << > $@
<!doctype html>
<meta charset="utf-8">
<title>$(TITLE) $(VERSION): $(@B)</title>
<link rel="stylesheet" href="site.css">
<<
	@type $< >> $@
	@for %%n in ($(NAMES)) do @echo ^<a href="%%n.html"^>%%n^</a^>>> $@

out\site.css : site.css out
	@echo style $@
	@copy /y site.css $@ >nul

out :
	@mkdir $@

clean :
	@if exist out rmdir /s /q out
