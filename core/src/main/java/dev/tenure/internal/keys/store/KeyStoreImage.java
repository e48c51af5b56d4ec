package dev.tenure.internal.keys.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.tree.KeyTree;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;

/**
 * Writes and reads the whole content of a key store as one stream, with its keys in the clear. A key backup encrypts
 * this stream, and a move copies it.
 */
public final class KeyStoreImage {
    private static final String FORMAT = "tenure key store image 2";

    /** It lacks the table of tokens. */
    private static final String FIRST_FORMAT = "tenure key store image 1";

    private static final String OWN_ROW = "id, guard_token, next_page, next_row_block, turn, forgotten, added";

    private KeyStoreImage() {}

    /** Two stores with the same content give the same bytes, but for the order of rows. Returns a digest that ignores that order. */
    public static BigInteger write(KeyStoreTransaction work, OutputStream target, boolean withBackupKeys) {
        Sql sql = work.sql();
        DataOutputStream out = new DataOutputStream(new BufferedOutputStream(target));
        BigInteger[] sum = {BigInteger.ZERO};
        BiConsumer<String, List<Object>> record = (table, cells) -> {
            byte[] bytes = encode(table, cells);
            sum[0] = sum[0].add(new BigInteger(1, Digests.sha256().digest(bytes)));
            io(() -> out.write(bytes));
        };
        io(() -> out.writeUTF(FORMAT));
        sql.each("select " + OWN_ROW + " from store", row -> record.accept("store", cells(row)));
        if (!withBackupKeys) {
            record.accept("holder", List.of(work.head().holderId()));
        }
        String left = withBackupKeys ? "" : KeyBackups.KIND;
        for (String table : KeyStoreTables.COPIED) {
            sql.stream(
                    "select * from " + table + (table.equals("vault") ? " where kind <> '" + left + "'" : ""),
                    row -> record.accept(table, cells(row)));
        }
        work.tree()
                .eachLeaf(
                        Set.copyOf(sql.longs("select key_id from vault where kind = ?", left)),
                        (number, page) -> record.accept("page", List.of(number, page)));
        io(() -> {
            out.writeUTF("");
            out.flush();
        });
        return sum[0];
    }

    /** Reads to the very end, where a sealed stream proves that it is whole. Returns what the holder knew a backed-up store by. */
    public static String read(InputStream source, Sql sql, KeyTree tree) {
        StringBuilder holder = new StringBuilder();
        DataInputStream in = new DataInputStream(new BufferedInputStream(source));
        io(() -> {
            if (!List.of(FORMAT, FIRST_FORMAT).contains(in.readUTF())) {
                throw new TenureException("This key backup was written by a newer Tenure. Upgrade this one.");
            }
            List<List<Object>> rows = new ArrayList<>();
            String table = in.readUTF();
            while (!table.isEmpty()) {
                rows.add(decode(in));
                String next = in.readUTF();
                if (!next.equals(table) || rows.size() == Sql.CHUNK) {
                    if (table.equals("holder")) {
                        holder.append(rows.get(0).get(0));
                    } else {
                        insert(table, rows, sql, tree);
                    }
                    rows.clear();
                }
                table = next;
            }
            in.transferTo(OutputStream.nullOutputStream());
        });
        return holder.toString();
    }

    private static void insert(String table, List<List<Object>> rows, Sql sql, KeyTree tree) {
        if (table.equals("store")) {
            sql.batch("update store set " + OWN_ROW.replace(",", " = ?,") + " = ?", rows);
        } else if (table.equals("page")) {
            rows.forEach(row -> tree.putLeaf((Long) row.get(0), (byte[]) row.get(1)));
            tree.save();
        } else if (KeyStoreTables.COPIED.contains(table)) {
            sql.batch(
                    "insert into " + table + " values (?"
                            + ", ?".repeat(rows.get(0).size() - 1) + ")",
                    rows);
        } else {
            throw new TenureException("This key backup was written by a newer Tenure. Upgrade this one.");
        }
    }

    private static List<Object> cells(ResultSet row) throws SQLException {
        List<Object> cells = new ArrayList<>();
        for (int i = 1; i <= row.getMetaData().getColumnCount(); i++) {
            cells.add(row.getObject(i));
        }
        return cells;
    }

    private static byte[] encode(String table, List<Object> cells) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        io(() -> {
            out.writeUTF(table);
            out.writeByte(cells.size());
            for (Object cell : cells) {
                if (cell instanceof Number number) {
                    out.writeByte('n');
                    out.writeLong(number.longValue());
                } else {
                    byte[] content =
                            cell instanceof byte[] raw ? raw : cell.toString().getBytes(UTF_8);
                    out.writeByte(cell instanceof byte[] ? 'b' : 't');
                    out.writeInt(content.length);
                    out.write(content);
                }
            }
        });
        return bytes.toByteArray();
    }

    private static List<Object> decode(DataInputStream in) throws IOException {
        List<Object> cells = new ArrayList<>();
        for (int left = in.readByte(); left > 0; left--) {
            byte type = in.readByte();
            byte[] content = in.readNBytes(type == 'n' ? 0 : in.readInt());
            cells.add(type == 'n' ? Long.valueOf(in.readLong()) : type == 'b' ? content : new String(content, UTF_8));
        }
        return cells;
    }

    private interface Io {
        void run() throws IOException;
    }

    private static void io(Io work) {
        try {
            work.run();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
