# Prints the sum and the mean of its arguments.
CFG ?= release
CFLAGS = -Iinclude
%if $(CFG) == debug
CFLAGS += -g
%else
CFLAGS += -O2
%endif

.PATH.c = src
.PATH.h = include

MODULES = main sum mean
OBJECTS = $(MODULES,<$(OUT)\,>.o)

$(OUT)\tally : $(OBJECTS)
	$(CC) -o $(.TARGET) $(.SOURCES)

%foreach module in sum mean
$(OUT)\$(module).o : tally.h
%end
$(OUT)\main.o : tally.h

.BEFORE :
	@if not exist $(OUT) mkdir $(OUT)

test .ALWAYS : $(OUT)\tally
	@$(.SOURCE) 2 4 9

clean .ALWAYS :
	-@rmdir /s /q $(OUT)
