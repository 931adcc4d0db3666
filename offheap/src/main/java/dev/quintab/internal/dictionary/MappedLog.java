package dev.quintab.internal.dictionary;

import dev.quintab.DamagedIndexException;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.Owner;
import dev.quintab.internal.memory.Resource;
import java.io.IOException;
import java.nio.file.Path;

/**
 * A log that is mapped for reading, with what its header said while the mapping covered the file.
 *
 * @param hasWriter whether a live writer vouched for the keys and their table
 */
record MappedLog(KeyLog log, long epoch, long writers, boolean hasWriter, long synced, long mark)
    implements Resource {
  static MappedLog of(Path path, String name) throws IOException {
    return OpenFile.read(
        path,
        file -> {
          while (true) {
            KeyLog log = LogFiles.map(file, name, false);
            try {
              // These are read against the order in which a new writer stores them.
              long epoch = log.get(KeyLog.EPOCH_OFFSET);
              long writers = log.get(KeyLog.WRITERS_OFFSET);
              boolean hasWriter = Owner.hasDeclaredWhole(log.image);
              long synced = log.get(KeyLog.SYNCED_MARK_OFFSET);
              long mark = log.get(KeyLog.MARK_OFFSET);
              if (file.disk().length() == log.image.length()) {
                return new MappedLog(log, epoch, writers, hasWriter, synced, mark);
              }
            } catch (IOException | RuntimeException | Error e) {
              log.image.free();
              throw e;
            }
            log.image.free();
          }
        });
  }

  /** The mark that counts. */
  long soundMark(KeyHash hash) throws DamagedIndexException {
    return hasWriter ? mark : LogScan.soundMark(log, hash, mark, synced);
  }

  @Override
  public void free() {
    log.image.free();
  }
}
