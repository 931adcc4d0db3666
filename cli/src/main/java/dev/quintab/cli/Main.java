package dev.quintab.cli;

import dev.quintab.internal.format.Header;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** Starts the command, and turns failures into messages and exit codes. */
@Command(
    name = "quintab",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = Main.Version.class,
    description = "Builds, reads and checks long to long index files.",
    subcommands = {
      BuildCommand.class,
      GetCommand.class,
      DumpCommand.class,
      PutCommand.class,
      RemoveCommand.class,
      StatsCommand.class,
      VerifyCommand.class,
      RecoverCommand.class,
      JournalCommand.class,
      UpgradeCommand.class
    },
    footer = "%nExit codes: 0 success; 1 a key is absent or a check fails; 2 bad usage or input.")
public final class Main {
  static final int OK = 0;
  static final int FAILED_CHECK = 1;
  static final int BAD_INPUT = 2;

  final InputStream in;
  final Output out;
  final PrintStream err;
  final boolean onTerminal;

  Main(InputStream in, OutputStream out, PrintStream err, boolean onTerminal) {
    this.in = in;
    this.out = new Output(out);
    this.err = err;
    this.onTerminal = onTerminal;
  }

  public static void main(String[] args) {
    System.exit(
        new Main(
                System.in,
                new FileOutputStream(FileDescriptor.out),
                System.err,
                Progress.errorIsTerminal())
            .run(args));
  }

  int run(String... args) {
    StringWriter help = new StringWriter();
    CommandLine line =
        new CommandLine(this)
            .setExpandAtFiles(false)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setOut(new PrintWriter(help))
            .setErr(new PrintWriter(new OutputStreamWriter(err, Charset.defaultCharset()), true))
            .setExecutionExceptionHandler((e, command, parsed) -> fail(e));
    int code = line.execute(args);
    try {
      out.text(help.toString()).flush();
    } catch (IOException e) {
      return code == OK ? fail(e) : code;
    }
    return code;
  }

  private int fail(Exception failure) {
    Exception e =
        failure instanceof UncheckedIOException unchecked
            ? Objects.requireNonNull(unchecked.getCause())
            : failure;
    if (e instanceof Output.ClosedPipeException) {
      return OK;
    }
    boolean bare = e instanceof FileSystemException file && file.getReason() == null;
    String cause =
        !bare
            ? ""
            : e instanceof NoSuchFileException
                ? ": no such file"
                : e instanceof AccessDeniedException
                    ? ": permission denied"
                    : ": " + e.getClass().getSimpleName();
    say("quintab: " + Objects.requireNonNullElse(e.getMessage(), e.toString()) + cause);
    return BAD_INPUT;
  }

  /** Writes a line to standard error. */
  void say(String line) {
    err.println(line);
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      String version =
          Objects.requireNonNullElse(
              Main.class.getPackage().getImplementationVersion(), "(not packaged)");
      return new String[] {"quintab " + version + ", file format " + Header.VERSION};
    }
  }
}
