package dev.tenure.internal.hibernate.capture;

import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.BoundValue;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.RowWrites;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.function.IntSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** What the statements of one transaction have said of the rows that they wrote, in their order. */
final class WriteNotes {
    /** Above this many rows they are settled a slice at a time, so that memory does not grow with the transaction. */
    static final int SLICE = 10_000;

    /** What a statement does to the rows that it names. */
    enum Write {
        INSERT,
        UPDATE,
        DELETE,
        /** It names rows that it may or may not change. */
        OTHER
    }

    /**
     * One row by its bound values, or many by their keys' text forms.
     *
     * @param keys as JSON, which takes a tenth of the memory
     * @param mark for an insert that may use a deleted key again; if it is undone, the old row may be there still
     */
    private record Note(
            TableName table,
            List<String> columns,
            Write write,
            List<BoundValue> values,
            String keys,
            int rows,
            int mark) {}

    /** Few enough to bound the memory. Two keys with one hash only cost a mark that was not needed. */
    private static final int HASH_MASK = 0xFFFFF;

    private final List<Note> notes = new ArrayList<>();
    private final Set<Integer> deletedKeys = new HashSet<>();
    private final IntSupplier marks;

    WriteNotes(IntSupplier marks) {
        this.marks = marks;
    }

    void add(TableName table, List<String> columns, List<BoundValue> values, Write write) {
        notes.add(new Note(
                table,
                columns,
                write,
                values,
                "",
                1,
                matters(write) ? mark(write, hash(table, values)) : SavepointMarks.NONE));
    }

    void addKeys(TableName table, List<String> columns, List<RowKey> keys, Write write) {
        Sql.chunks(keys)
                .forEach(chunk -> notes.add(new Note(
                        table,
                        columns,
                        write,
                        List.of(),
                        Json.write(chunk.stream().map(RowKey::parts).toList()),
                        chunk.size(),
                        mark(table, write, chunk))));
    }

    private boolean matters(Write write) {
        return write == Write.DELETE || (write == Write.INSERT && !deletedKeys.isEmpty());
    }

    private int mark(TableName table, Write write, List<RowKey> keys) {
        int mark = SavepointMarks.NONE;
        for (int i = 0; matters(write) && i < keys.size() && mark == SavepointMarks.NONE; i++) {
            int hash = table.hashCode();
            for (String part : keys.get(i).parts()) {
                hash = hash(hash, part);
            }
            mark = mark(write, hash);
        }
        return mark;
    }

    private int mark(Write write, int hash) {
        if (write == Write.DELETE) {
            deletedKeys.add(hash & HASH_MASK);
        }
        return write == Write.INSERT && deletedKeys.contains(hash & HASH_MASK) ? marks.getAsInt() : SavepointMarks.NONE;
    }

    private static int hash(TableName table, List<BoundValue> values) {
        int hash = table.hashCode();
        for (BoundValue part : values) {
            hash = hash(hash, part.value());
        }
        return hash;
    }

    /** By the text, so that a bound value and a returned key agree. */
    private static int hash(int soFar, @Nullable Object part) {
        return 31 * soFar
                + (part instanceof byte[] bytes
                        ? Arrays.hashCode(bytes)
                        : String.valueOf(part).hashCode());
    }

    /** An insert that was undone only says where to look. */
    void forgetUndone(IntPredicate undone) {
        notes.replaceAll(n -> undone.test(n.mark)
                ? new Note(n.table, n.columns, Write.OTHER, n.values, n.keys, n.rows, SavepointMarks.NONE)
                : n);
    }

    /** Returns what puts today's notes back, before all that are there by then. */
    Runnable keep() {
        List<Note> kept = List.copyOf(notes);
        return () -> notes.addAll(0, kept);
    }

    /** Puts what some work notes before all that is there. */
    void prepend(Runnable noting) {
        int later = notes.size();
        noting.run();
        Collections.rotate(notes, notes.size() - later);
    }

    boolean isEmpty() {
        return notes.isEmpty();
    }

    void clear() {
        notes.clear();
    }

    /** Each makes its part of the notes anew. A key that is deleted and inserted again shows only in one piece, so then there is one. */
    List<Supplier<ChangedRows>> slices(TenureTransaction space) {
        List<Supplier<ChangedRows>> slices = new ArrayList<>();
        int from = 0;
        int rows = 0;
        for (int i = 0; i < notes.size(); i++) {
            if (rows >= SLICE) {
                slices.add(slice(space, from, i));
                from = i;
                rows = 0;
            }
            rows += notes.get(i).rows;
        }
        slices.add(slice(space, from, notes.size()));
        return slices.size() > 1 && mayUseKeysAgain() ? List.of(slice(space, 0, notes.size())) : slices;
    }

    private Supplier<ChangedRows> slice(TenureTransaction space, int from, int to) {
        List<Note> slice = new ArrayList<>(to - from);
        for (int i = from; i < to; i++) {
            if (space.catalog().find(notes.get(i).table).isPresent()) {
                slice.add(notes.get(i));
            }
        }
        return () -> changed(space, slice);
    }

    private boolean mayUseKeysAgain() {
        Set<TableName> deleted = notes.stream()
                .filter(note -> note.write == Write.DELETE)
                .map(Note::table)
                .collect(Collectors.toSet());
        return notes.stream().anyMatch(note -> note.write == Write.INSERT && deleted.contains(note.table));
    }

    private static ChangedRows changed(TenureTransaction space, List<Note> slice) {
        Map<Column, Iterator<String>> spelt = null;
        ChangedRows changed = new ChangedRows();
        for (int n = 0; n < slice.size(); n++) {
            Note note = slice.get(n);
            if (!note.keys.isEmpty()) {
                for (String[] parts : Json.read(note.keys, String[][].class)) {
                    note(note, parts, changed);
                }
                continue;
            }
            String[] parts = new String[note.values.size()];
            for (int i = 0; i < parts.length; i++) {
                Column column = column(space, note, i);
                BoundValue bound = note.values.get(i);
                if (bound.isPlain(column)) {
                    parts[i] = bound.plainText();
                } else {
                    spelt = spelt != null ? spelt : spellUnclear(space, slice);
                    parts[i] = Objects.requireNonNull(spelt.get(column)).next();
                }
            }
            note(note, parts, changed);
        }
        return changed;
    }

    /** Asks the database for the texts of all values that could be spelt in more than one way, in the order of the notes. */
    private static Map<Column, Iterator<String>> spellUnclear(TenureTransaction space, List<Note> slice) {
        Map<Column, List<Sql.Parameter>> unclear = new HashMap<>();
        for (Note note : slice) {
            for (int i = 0; i < note.values.size(); i++) {
                Column column = column(space, note, i);
                if (!note.values.get(i).isPlain(column)) {
                    unclear.computeIfAbsent(column, c -> new ArrayList<>()).add(note.values.get(i));
                }
            }
        }
        Map<Column, Iterator<String>> texts = new HashMap<>();
        unclear.forEach((column, bound) ->
                texts.put(column, space.liveRows().spell(column, bound).iterator()));
        return texts;
    }

    private static void note(Note note, String[] key, ChangedRows into) {
        RowWrites writes = into.writesOf(note.table, note.columns, new RowKey(Arrays.asList(key)));
        if (note.write == Write.INSERT) {
            writes.insert();
        } else if (note.write == Write.UPDATE) {
            writes.update();
        } else if (note.write == Write.DELETE) {
            writes.delete();
        }
    }

    private static Column column(PoliciesInForce space, Note note, int index) {
        return space.catalog().table(note.table).column(note.columns.get(index));
    }

    Set<TableName> tables() {
        Set<TableName> tables = new LinkedHashSet<>();
        notes.forEach(note -> tables.add(note.table));
        return tables;
    }
}
