package dev.quintab.cli;

import dev.quintab.FileIndex;
import dev.quintab.Quintab;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.OpenFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "journal",
    description =
        "Turns a file's journal on or off. After a power loss, it first recovers the file.")
final class JournalCommand extends IndexCommand {
  enum Setting {
    ON,
    OFF
  }

  @Parameters(index = "1", paramLabel = "on|off")
  Setting setting;

  @Override
  public Integer call() throws IOException {
    try (FileIndex file = Quintab.builder().journal(setting == Setting.ON).open(index)) {
      main.say(
          index
              + " has "
              + file.size()
              + " entries, and "
              + (setting == Setting.ON ? "a journal" : "no journal"));
    }
    return Main.OK;
  }

  /** Whether a path holds a table whose writers keep a journal. */
  static boolean isOn(Path index) throws IOException {
    ByteBuffer page = headerOf(index);
    return Header.kind(page) == Header.TABLE && Header.wantsJournal(page);
  }

  /** Whether a path holds a table whose user has chosen to do without a journal. */
  static boolean isOff(Path index) throws IOException {
    return !Header.wantsJournal(headerOf(index));
  }

  private static ByteBuffer headerOf(Path index) throws IOException {
    return Files.isRegularFile(index) && Files.isReadable(index)
        ? OpenFile.read(index, OpenFile::readHeader)
        : Image.newPage();
  }
}
