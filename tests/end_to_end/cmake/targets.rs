//! Libraries and programs, and where their flags go.

use super::{
    MAIN, build_translation, convert, emit, has, is_up_to_date, printing, prints, succeed,
};
use crate::harness::Project;

#[test]
fn a_library_and_its_program_keep_their_names_and_lists() {
    let project = Project::new()
        .makefile(
            r"
            PARTS = one.o two.o
            CFLAGS = -O2 -DNDEBUG -Iinc -DBASE=40
            bin\app : main.o libparts.a
                if not exist bin mkdir bin
                cc -o $@ main.o -L. -lparts -lm
            libparts.a : $(PARTS)
                ar rc $@ $(PARTS)
                ranlib $@
            .SUFFIXES : .o
            .c.o :
                cc $(CFLAGS) -c $<
            ",
        )
        .file("inc/parts.h", "int one(void); int two(void);\n")
        .file("one.c", "int one(void) { return BASE; }\n")
        .file("two.c", "int two(void) { return 2; }\n")
        .file(
            "main.c",
            printing("#include <parts.h>", r#""%d", one() + two()"#),
        );

    let text = convert(&project);

    prints(&project, "bin/app", "42");
    project.has("build/libparts.a");
    is_up_to_date(&project);
    has(
        &text,
        [
            "set(CMAKE_BUILD_TYPE Release)",
            "set(PARTS one.c two.c)",
            "add_library(parts STATIC ${PARTS})",
            "target_link_libraries(app PRIVATE parts m common_options)",
        ],
    );
    for once in ["BASE=40", "INTERFACE inc"] {
        assert_eq!(text.matches(once).count(), 1, "{once} in {text}");
    }
    assert!(!text.contains("NDEBUG") && !text.contains("-O2"), "{text}");
    assert!(!text.contains(project.root().to_str().unwrap()), "{text}");
}

#[test]
fn objects_that_two_targets_share_are_compiled_once() {
    let project = Project::new()
        .makefile(
            "
            CORE = a.o b.o
            all : libcore.a libcore.so app
            libcore.a : $(CORE)
                ar rc $@ $**
            libcore.so : $(CORE)
                cc -shared -o $@ $**
            app : main.o libcore.so
                cc -o $@ $**
            .SUFFIXES : .o
            .c.o :
                cc -fPIC -c $<
            ",
        )
        .file("a.c", "int a = 1;\n")
        .file("b.c", "extern int a; int b(void) { return a + 1; }\n")
        .file("main.c", printing("int b(void);", r#""%d", b()"#));

    let text = convert(&project);

    prints(&project, "app", "2");
    project.has("build/libcore.a").has("build/libcore.so");
    has(&text, ["add_library(core_2 OBJECT ${CORE})"]);
    assert_eq!(
        text.matches("$<TARGET_OBJECTS:core_2>").count(),
        2,
        "{text}"
    );
}

#[test]
fn one_source_gets_each_targets_own_definitions() {
    let project = Project::new()
        .makefile(
            "
            all : red blue plain
            red : main.o
                cc -DCOLOR=1 -c color.c -o red.o
                cc -o $@ main.o red.o
            blue :
                cc -DCOLOR=2 -c color.c -o blue.o
                cc -c main.c -o blue_main.o
                cc -o $@ blue_main.o blue.o
            plain :
                cc -o $@ main.c color.c
            main.o : main.c
                cc -c main.c
            ",
        )
        .file(
            "color.c",
            "#ifndef COLOR\n#define COLOR 0\n#endif\nint color = COLOR;\n",
        )
        .file(
            "main.c",
            printing(
                "#ifdef COLOR\n#error\n#endif\nextern int color;",
                r#""%d", color"#,
            ),
        );

    convert(&project);

    for (program, color) in [("red", "1"), ("blue", "2"), ("plain", "0")] {
        prints(&project, program, color);
    }
}

#[test]
fn directories_with_rival_headers_keep_their_order() {
    let project = Project::new()
        .makefile(
            "
            all : first second
            first :
                cc -Icommon -Iown -o $@ main.c
            second :
                cc -Icommon -Iother -o $@ main.c
            ",
        )
        .file("common/name.h", "#define NAME \"common\"\n")
        .file("own/name.h", "#define NAME \"own\"\n")
        .file("other/extra.h", "")
        .file("main.c", printing("#include <name.h>", "NAME"));

    convert(&project);

    prints(&project, "first", "common");
    prints(&project, "second", "common");
}

#[test]
fn assertions_stay_unless_the_makefile_turns_them_off() {
    let source = printing(
        "#ifdef NDEBUG\n#define S \"off\"\n#else\n#define S \"on\"\n#endif",
        "S",
    );
    let project = Project::new()
        .makefile(
            "
            all : kept dropped
            kept :
                cc -O2 -o $@ main.c
            dropped :
                cc -O2 -DNDEBUG -o $@ main.c
            ",
        )
        .file("main.c", source);

    convert(&project);

    prints(&project, "kept", "on");
    prints(&project, "dropped", "off");
}

#[test]
fn each_language_has_its_own_standard_and_options() {
    let project = Project::new()
        .makefile(
            "
            app :
                cc -std=c99 -Wstrict-prototypes -c old.c
                cc -std=c11 -c new.c newer.c
                c++ -std=c++14 -fno-rtti -c main.cpp
                c++ -o $@ main.o old.o new.o newer.o
            ",
        )
        .file("old.c", "long old = __STDC_VERSION__;\n")
        .file("new.c", "long new_ = __STDC_VERSION__;\n")
        .file("newer.c", "int newer;\n")
        .file(
            "main.cpp",
            printing(
                r#"extern "C" long old, new_;"#,
                r#""%ld %ld %ld", old, new_, __cplusplus"#,
            ),
        );

    let text = convert(&project);

    prints(&project, "app", "199901 201112 201402");
    has(&text, ["$<$<COMPILE_LANGUAGE:CXX>:-fno-rtti>"]);
}

#[test]
fn an_archive_that_is_updated_or_merged_has_all_its_members() {
    let project = Project::new()
        .makefile(
            "
            app : a.o b.o
                ar r libx.a a.o
                ar r libx.a b.o
                cc -o $@ main.c libx.a
            .SUFFIXES : .o
            .c.o :
                cc -c $<
            ",
        )
        .file("a.c", "int a = 1;\n")
        .file("b.c", "int b = 2;\n")
        .file("main.c", printing("extern int a, b;", r#""%d", a + b"#));

    has(&convert(&project), ["add_library(x STATIC a.c b.c)"]);
    prints(&project, "app", "3");
}

#[test]
fn the_targets_of_a_recursive_call_stand_under_its_directory() {
    let project = Project::new()
        .makefile(
            r"
            all : libraries app
            libraries :
                cd left && $(MAKE) /NOLOGO
                for %d in (right) do (cd %d && $(MAKE) /NOLOGO)
            app :
                cc -o $@ main.c left\libside.a right\libside.a
            ",
        )
        .file(
            "main.c",
            printing("extern int left, right;", r#""%d%d", left, right"#),
        );
    let makefile = |side: &str, number: u8| {
        format!(
            "libside.a :\n\techo #define NUMBER {number} >config.h\n\tcc -c {side}.c\n\tar rc $@ {side}.o\n"
        )
    };
    let project = project
        .file("left/makefile", makefile("left", 1))
        .file("right/makefile", makefile("right", 2))
        .file("left/left.c", "#include \"config.h\"\nint left = NUMBER;\n")
        .file(
            "right/right.c",
            "#include \"config.h\"\nint right = NUMBER;\n",
        );

    let text = convert(&project);

    prints(&project, "app", "12");
    project
        .has("build/left/libside.a")
        .has("build/right/libside.a");
    has(
        &text,
        [
            "set(CMAKE_FOLDER left) add_library(side STATIC left/left.c)",
            "set(CMAKE_FOLDER right)",
        ],
    );
}

#[test]
fn only_the_goals_are_built_by_default() {
    let project = Project::new()
        .makefile(
            "
            app :
                cc -o $@ main.c
            extras : tool
            tool :
                cc -o $@ main.c
            broken :
                cc -o $@ lost.c
            ",
        )
        .file("main.c", MAIN);
    emit(&project)
        .stderr_has("makefile(7) : 'broken' is left out: it needs 'lost.c'")
        .exit(0);

    has(&convert(&project), ["# makefile(7): 'broken' is left out"]);

    project.has("build/app").lacks("build/tool");
    succeed(
        &project,
        &["cmake", "--build", "build", "--target", "extras"],
    );
    project.has("build/tool");
}

#[test]
fn a_copy_of_a_program_follows_its_link() {
    let project = Project::new()
        .makefile(
            r"
            out\app :
                cc -o $@ main.c
                copy out\app app
                copy *.txt out
            ",
        )
        .directory("out")
        .file("notes.txt", "notes")
        .file("main.c", printing("", r#""made""#));

    has(&convert(&project), ["POST_BUILD"]);

    prints(&project, "app", "made");
    project.holds("build/out/notes.txt", "notes");
    is_up_to_date(&project);
}

#[test]
fn a_program_may_have_all_its_code_in_a_library() {
    let project = Project::new()
        .makefile(
            "
            app :
                cc -c main.c
                ar rc libmain.a main.o
                cc -o $@ libmain.a
            ",
        )
        .file("main.c", printing("", r#""linked""#));

    convert(&project);

    prints(&project, "app", "linked");
}

#[test]
fn rarer_options_and_variables_of_cc_keep_their_meaning() {
    let project = Project::new()
        .makefile(
            "
            app :
                set CPATH=angled
                cc -Ofast -iquote quoted -o $@ main.c
            ",
        )
        .file("quoted/v.h", "#define QUOTED 1\n")
        .file("angled/v.h", "#define ANGLED 2\n")
        .file(
            "main.c",
            printing(
                "#include <v.h>\n#include \"v.h\"",
                r#""%d%d%d", QUOTED, ANGLED, __FAST_MATH__"#,
            ),
        );

    convert(&project);

    prints(&project, "app", "121");
}

#[test]
fn programs_may_have_the_names_of_cmakes_own_goals() {
    let project = Project::new()
        .makefile(
            "
            all : help test
            help test : main.o
                cc -o $@ main.o
            main.o : main.c
                cc -c main.c
            check : test
                ./test
            ",
        )
        .file("main.c", printing("", r#""ran""#));

    emit(&project).stderr_has("it is named 'help.out'").exit(0);
    build_translation(&project);

    prints(&project, "help.out", "ran");
    prints(&project, "test.out", "ran");
    succeed(&project, &["ctest", "--preset", "default"]);
}
