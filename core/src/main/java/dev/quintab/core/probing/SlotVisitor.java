package dev.quintab.core.probing;

/** Readies slots for use, a range at a time, as by checking the pages that they lie in. */
@FunctionalInterface
public interface SlotVisitor {
  /** Readies a slot or throws, and returns the first later slot that it has not readied. */
  long visit(long slot);
}
