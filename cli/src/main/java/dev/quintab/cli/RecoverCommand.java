package dev.quintab.cli;

import dev.quintab.IndexReport;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "recover",
    description =
        "Saves what it can of a damaged index to a new file. It exits with 1 unless that is proved to be everything.")
final class RecoverCommand extends IndexCommand {
  @Parameters(index = "1", paramLabel = "OUTPUT", description = "A file that does not exist yet.")
  Path output;

  @Override
  public Integer call() throws IOException {
    IndexReport report = Quintab.recover(index, output);
    report.messages().forEach(main::say);
    main.say(
        "saved "
            + report.entries()
            + " entries to "
            + output
            + (report.isWhole()
                ? "; the checksum proves that they are all there were"
                : "; cannot vouch that they are all there were"));
    return report.isWhole() ? Main.OK : Main.FAILED_CHECK;
  }
}
