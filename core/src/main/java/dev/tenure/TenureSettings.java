package dev.tenure;

/** The names of the settings. They are the same as Hibernate properties and as Spring properties. */
public final class TenureSettings {

    /**
     * The key store: a directory, the JDBC URL of a PostgreSQL database of its own, a {@link javax.sql.DataSource} for one, or
     * {@code memory}. Needed unless the database is in memory.
     */
    public static final String KEYS_LOCATION = "tenure.keys.location";

    /**
     * Who holds the master key: a {@link MasterKeyHolder}, or {@code file:PATH}, {@code env:VARIABLE}, {@code secret-file:PATH},
     * {@code passphrase:TEXT}, {@code pkcs11:CONFIG} or {@code class:NAME}; several with commas between them, the newest first.
     * By default a file in the key store's directory.
     */
    public static final String KEYS_MASTER = "tenure.keys.master";

    /** A {@link java.time.Clock}, or the name of a class that extends it. The system clock by default. */
    public static final String CLOCK = "tenure.clock";

    /** The time zone whose calendar gives the dates. UTC by default. */
    public static final String ZONE = "tenure.zone";

    /** The year's last day as {@code MM-dd}, for {@code StartAt.YEAR_END}. {@code 12-31} by default. */
    public static final String YEAR_END = "tenure.year-end";

    /** Comma-separated tokens that declare changes. The error that refuses a change prints its token. */
    public static final String ACCEPT_CHANGES = "tenure.accept-changes";

    /** Comma-separated names of entities, triggers, rules, materialized views and publications that may keep plaintext copies of purge-covered values. */
    public static final String ACCEPT_PLAINTEXT_COPIES = "tenure.accept-plaintext-copies";

    /** {@code strict}, the default, or {@code additive}, which allows new nullable columns in policed tables. */
    public static final String SCHEMA_LOCK = "tenure.schema-lock";

    /** The largest row of a policed table, in bytes of its text form. 64 MiB by default. */
    public static final String MAX_ROW_BYTES = "tenure.max-row-bytes";

    /**
     * How long disk snapshots, base backups and WAL archives of the database are kept, as an ISO-8601 period such as {@code P35D}.
     * Reports then give the date on which a purged value has left them. {@code P0D} says that there are none.
     */
    public static final String PHYSICAL_BACKUPS_KEPT = "tenure.physical-backups-kept";

    /** A scheduled sweep waits for a person if the last sweep was longer ago than this period. {@code P8D} by default, or {@code unlimited}. */
    public static final String SWEEP_MAX_GAP = "tenure.sweep.max-gap";

    /**
     * A scheduled sweep waits for a person if it would take more rows and snapshots than this number, which may be {@code unlimited}.
     * By default it is ten times what recent sweeps took, and at least 1,000.
     */
    public static final String SWEEP_MAX_ROWS = "tenure.sweep.max-rows";

    /** The JDBC URL, with user and password, by which {@link Backups} connect to the database server itself. By default the application's own. */
    public static final String BACKUP_URL = "tenure.backup.url";

    /** Comma-separated attributes or columns that no export holds, such as {@code Customer.passwordHash}. The command line goes by it too. */
    public static final String EXPORT_WITHOUT = "tenure.export.without";

    /**
     * {@code true} for a developer's database, which may be dropped and made again. When Tenure finds a new database, it sets the key
     * store of the old one aside, and never deletes it. {@code false} by default.
     */
    public static final String ALLOW_RECREATE = "tenure.allow-recreate";

    /** When new policies are applied to existing rows: {@code startup}, the default, or {@code background}, while the application serves. */
    public static final String BACKFILL = "tenure.backfill";

    private TenureSettings() {}
}
