/**
 * What a table keeps in memory, and where. {@code Slots} hold the entries, in a wide or a compact
 * {@code SlotLayout}. The {@code TableState} holds the rest, with the {@code WriteGate} that lets
 * writes skip it. It is internal, and may use {@code hash} and {@code memory}.
 */
@NullMarked
package dev.quintab.core.layout;

import org.jspecify.annotations.NullMarked;
