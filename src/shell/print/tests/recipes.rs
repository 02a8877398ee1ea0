use super::agree;

#[test]
fn text_operators_and_programs() {
    agree(
        &[],
        &[
            "echo it's $HOME \"a  b\" #1 100% \\n c:\\x\\ `id` >out\necho.>>out\necho -n\necho",
            "(echo a& echo b) >out 2>&1\n(echo c>inner) >outer\necho x | show",
            "fail 3 && echo no || echo yes\nfail 0 || echo no && echo no\nfail 4 & echo on\nfail 5",
            "-exit 9\n-fail 2\necho on we go\nexit /b 300",
            "fail 3 & if errorlevel 3 (echo high) else echo low\nfail 4 & echo x & exit",
            r#"show src\main.c /Fosrc\new.obj -Isrc\deep\ \1 "a\"b" "^\s+(x)" "" S:\util.c"#,
            r#"MT.exe src\main.c /Fosrc\new.obj -Isrc\deep\ \1 "a\"b" "^\s+(x)" "" S:\util.c no\x"#,
            "for %i in (x) do @mkdir %i\nmt X\\y.c\nfor %f in (src\\*.c) do @bin\\show /I%f \"%f x\"",
            "mkdir New\nshow new\\x.c @a.TXT k=src\\DEEP",
            "tool src\\main.c\n.\\TOOL.EXE \"a b\"\nbin\\show.exe src\\main.c",
            "copy tool.exe made.exe >nul\nmade x\\y\ncmd /c \"\"show\" a > out 2>&1\"",
            "cd src\nshow main.C\ncd deep && type X.h\ncd\ncd ..\npushd src && show UTIL.c && popd && type b.txt",
            "if exist src\\nul echo 1\nif exist src\\*.C echo 2\nif not exist q:\\x echo 3\nif exist no echo 4",
            "if \"a\"==\"A\" echo 1\nif /i \"%word%\"==\"ABCdef abc\" echo 2\nif %word:~0,1% lss b echo 3",
        ],
    );
}

#[test]
fn variables() {
    agree(
        &[],
        &[
            "set A=1 2\necho %a% %none% %WORD% %word:~1,3% %word:~-2% %word:ABC=x% %word:*d=_%",
            "set A=%Word%!\nshow %A% \"%A%\"\nset A=\necho %A%\nif defined word echo yes",
            "set A=1& echo %A%\necho %A%\nset /a n=2+3*4, m=n*-2\nset /a \"x=1<<31\"\nset wo",
            "set PATH=src\\deep;%PATH%\ncopy bin\\show src\\deep\\other >nul\nother %CD%",
            "<nul set /p =text>out\n",
            "cmd /v:on /c \"set X=5& echo !X! !none!\"",
        ],
    );
}

#[test]
fn loops() {
    agree(
        &[],
        &[
            "for %i in (a src\\main.c \"b c\") do @show %i %~nxi %~i",
            "for %i in (src\\*.c *.dat) do @echo %i %~ni %~xi %~dpi %~zi>>out\nfor %f in (src\\*.c) do @show %f",
            "for /d %d in (s*) do @for %f in (%d\\*) do @echo %d_%f\nfor /r src %f in (*.h) do @echo %f",
            "for /l %n in (5,-2,1) do @echo %n\nfor %f in (*.txt) do @copy %f src\\%~nf.bak >nul",
            "for /f \"tokens=1,2 delims=, \" %a in (a.txt) do @echo [%a][%b]",
            "for /f \"skip=1 tokens=*\" %a in ('type b.txt') do @echo %a\nfor /f %a in (\"x y\") do @echo %a",
            "for /f \"delims=\" %a in ('dir /b *.dat') do @echo %a\nfor /f %a in (none) do @echo %a",
            "for %i in (1 2) do @(fail %i & if errorlevel 2 exit 7)",
        ],
    );
}

#[test]
fn file_commands() {
    agree(
        &[],
        &[
            "copy A.TXT new\ncopy b.txt src\ncopy Src\\*.c .\ncopy *.txt *.bak >nul\ncopy none x",
            "copy /b a.txt+*.dat j1 >nul\ncopy *.dat+a.txt j2 >nul\ncopy /b a.txt +,, >nul\ncopy nul e\ncopy *.txt all >nul",
            "copy src\\main.c src\\deep\\ >log\ncopy a.txt a.txt",
            "del a.TXT none\ndel /s *.h\ndel src\\*.c\ndel /q src\ndel no\\x",
            "attrib +r a.txt\ndel *.txt\necho y| del src\\*.*\ndel src\\deep",
            "mkdir x\\y z\nrmdir Z\nrmdir /s /q SRC\n-rmdir none\nrmdir x",
            "mkdir SRC",
            "move a.txt src\nmove b.txt b.TXT\nmove src\\*.c src\\deep\nmove src lib\nmove none x",
            "ren src\\*.c *.cpp\nren a.txt A.txt\nren b.txt a.txt",
            "xcopy Src out /s /i /y\nxcopy Src\\*.c two\\ /q\necho f| xcopy a.txt new\\n.txt\nxcopy /d Src out /s\nxcopy none x",
            "xcopy *.pdb src /y\nxcopy Src t /t /e /i\nxcopy a.txt nowhere",
        ],
    );
}

#[test]
fn filters() {
    agree(
        &[],
        &[
            "type a.txt src\\*.c >out\nsort a.txt >s1\ntype b.txt | sort /r >s2\nsort /+2 a.txt /o s3\nmore +1 b.txt >m\ntype none",
            "find \"e\" a.txt >f1\ntype b.txt | find /c /v \"\"\nfind /i /n \"BETA\" *.txt\nfind \"zz\" a.txt",
            "findstr /c:\"one two\" b.txt >f1\nfindstr /n /i \"^b.*3$ alpha\" *.txt >f2\nfindstr /s /m x src\\*.h\nfindstr /v . a.txt\nfindstr (z) a.txt",
            "fc a.txt b.txt\nfc /b a.txt b.txt >nul",
            "dir /b src >l1\ndir /b /s /a-d src >l2\nwhere /q show\ndir /b *.none",
        ],
    );
}

#[test]
fn the_guard_refuses_even_lines_that_may_fail() {
    agree(
        &[],
        &[
            "-del /s /q \\*.*\necho after",
            "-rmdir /s /q \\Other\necho after",
            "-rmdir /s /q /Other\necho after",
            "-del /q /Other/*.txt\necho after",
            "-del /s /q ..\\*.txt\necho after",
            "-rmdir /s /q ..\\Other\necho after",
            "-del a.txt Q:\\x\\*.*\necho after",
            "-rmdir /s /q \"\"\necho after",
            "-for /f %d in ('echo \\Other') do @rmdir /s /q %d\necho after",
            "-move Z:\\Other x\necho after",
        ],
    );
}

#[test]
fn batch_files() {
    let files = [
        (
            "go.bat",
            "@echo off\r\nif \"%1\"==\"\" goto none\r\nset N=0\r\n:again\r\nset /a N+=1\r\ncall :say %N% %~nx1\r\nif %N% lss 3 goto again\r\nexit /b 4\r\n:say\r\necho %1 %2>>out\r\ngoto :eof\r\n:none\r\necho none %~dp0\r\n",
        ),
        (
            "local.cmd",
            "@echo off\nsetlocal enabledelayedexpansion\nset L=\nfor %%f in (src\\*.c) do (\n  set L=!L! %%~nf\n)\necho [%L%] %*\nshow %L%\nendlocal\n",
        ),
        (
            "find1.bat",
            "@echo off\nfor %%f in (*.txt) do if exist %%f goto out\necho no\n:out\nfail 2\necho %errorlevel%\n",
        ),
    ];
    agree(
        &files,
        &[
            "go\ncall GO.bat src\\main.c",
            "local a \"b c\" & if defined L echo leak",
            "find1",
        ],
    );
}
