package dev.tenure.cli.internal.keys;

import dev.tenure.MasterKeyHolder;
import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.keys.master.FileHolder;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.tree.KeyLookup;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Makes keys, destroys one, replaces the master key and takes a key backup, and dies on the spot after the given step: a
 * commit, or a change to the master key's file. It says what each call has confirmed by then.
 */
final class DyingProcess {
    static final DatabaseInstance OWNER = new DatabaseInstance("db", "only");
    static final int KILLED = 137;

    private final AtomicInteger stepsLeft;

    private DyingProcess(int steps) {
        this.stepsLeft = new AtomicInteger(steps);
    }

    /** Takes the key location, the directory of the master key and the backups, the key to destroy, and the step. */
    public static void main(String[] arguments) throws SQLException {
        DyingProcess process = new DyingProcess(Integer.parseInt(arguments[3]));
        Path directory = Path.of(arguments[1]);
        for (Driver driver : Collections.list(DriverManager.getDrivers())) {
            DriverManager.deregisterDriver(driver);
            DriverManager.registerDriver(process.watching(Driver.class, driver));
        }
        MasterKeyHolder holder =
                process.watching(MasterKeyHolder.class, new FileHolder(directory.resolve("master"), false));
        KeyStore store = KeyStore.open(KeySource.at("").with(arguments[0], List.of(holder)), false);
        long id = store.leases().keys(1).remove();
        System.out.println("made " + id + " " + bytes(store, id));
        store.destroy(OWNER, Map.of(Long.parseLong(arguments[2]), List.of()));
        System.out.println("destroyed");
        store.rotation().catchUp();
        System.out.println("backed up "
                + new KeyBackup(store, Optional.empty(), 1, null)
                        .into(directory)
                        .id());
    }

    static String bytes(KeyStore store, long id) {
        KeyLookup key = store.find(List.of(id)).get(id);
        return key instanceof KeyLookup.Found found
                ? HexFormat.of().formatHex(found.key().material())
                : key.getClass().getSimpleName();
    }

    private boolean writing;

    private <T> T watching(Class<T> type, Object target) {
        return type.cast(Proxy.newProxyInstance(
                getClass().getClassLoader(), new Class<?>[] {type}, (proxy, method, arguments) -> {
                    Object result = method.invoke(target, arguments);
                    String sql = method.getName().equals("execute") && arguments != null ? arguments[0].toString() : "";
                    writing = sql.startsWith("begin") ? sql.contains("immediate") || sql.contains("advisory") : writing;
                    if (((sql.equals("commit") && writing) || method.getName().matches("wrap|destroyAllBut"))
                            && stepsLeft.decrementAndGet() == 0) {
                        Runtime.getRuntime().halt(KILLED);
                    }
                    return result != null
                                    && (method.getReturnType() == Connection.class
                                            || method.getReturnType() == Statement.class)
                            ? watching(method.getReturnType(), result)
                            : result;
                }));
    }
}
