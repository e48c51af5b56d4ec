package dev.tenure.samples.benchmark;

import java.util.List;
import org.hibernate.Session;

/** The entities that a comparison writes. A record is one root with the rows that go with it, and is known by a number from 0 on. */
interface Model {
    List<Variant> variants();

    /** The root's class comes first. */
    List<Class<?>> classes(Variant variant);

    void persist(Session session, Variant variant, long record);

    long id(long record);

    void change(Object root, String text);

    /** The root's table comes first. */
    List<String> tables();

    int rowsInserted();

    int rowsDeleted();
}
