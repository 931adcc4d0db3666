package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.internal.memory.Resource;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * What was found in a table whose writer died.
 *
 * @param stored null, as is the audit, if the header does not fit the file
 * @param fault why the table is not proved whole, or null if it is
 */
public record Inspection(
    @Nullable StoredTable stored, @Nullable Audit audit, @Nullable String fault)
    implements Resource {

  /** Reads every slot, and changes nothing. */
  public static Inspection of(Image image, TableHeader header) {
    StoredTable stored;
    try {
      stored = StoredTable.lay(image, header);
    } catch (DamagedIndexException e) {
      return new Inspection(null, null, "its header does not fit it (" + e.getMessage() + ")");
    }
    return of(stored);
  }

  public static Inspection of(StoredTable stored) {
    Audit audit = Audit.of(stored.table());
    ByteBuffer page = stored.image().readHeader();
    // A commit stores the position and its check one after the other.
    boolean lost = Header.position(page).isEmpty() && !JournalMarks.read(page).isInMidCommit();
    String fault = audit.fault();
    return new Inspection(
        stored, audit, fault == null && lost ? "its position does not match its check" : fault);
  }

  /** The audit of a table that has proved whole. */
  public Audit requireWhole(String name) throws DamagedIndexException {
    if (fault != null || audit == null) {
      throw Header.damaged(
          name, "it was not closed, and " + fault + ". 'quintab recover' saves what it can");
    }
    return audit;
  }

  @Override
  public void free() {
    if (stored != null) {
      stored.free();
    }
  }
}
