-- Every view, as it is today. To change one, change it here and copy it into a new migration:
-- a test holds the migrations to this file. Each statement runs on SQLite and on PostgreSQL.

CREATE VIEW study_summary AS
SELECT r.id AS recording_id, r.name, r.cohort, r.started_at, r.duration_s,
       s.tib_min, s.tst_min, s.n1_min, s.n2_min, s.n3_min, s.rem_min, s.sleep_efficiency,
       s.sleep_onset_min, s.rem_latency_min, s.waso_min, s.ahi, s.arousal_index,
       s.plm_index, s.odi3, s.rswa_tonic_pct, s.rswa_phasic_pct, s.lm_index,
       s.rem_ahi, s.rem_lm_index, s.rem_plm_index, s.arousal_index_aasm, s.waso_aasm_min
FROM recordings AS r
LEFT JOIN sleep_statistics AS s ON s.recording_id = r.id;

CREATE VIEW conversion_history AS
SELECT e.run_id, e.exported_at, e.name, f.path, f.sha256, c.sha256 AS config_sha256,
       e.edf_sha256, e.scoring_sha256, r.version
FROM export_files AS f
JOIN exports AS e ON e.id = f.export_id
JOIN runs AS r ON r.id = e.run_id
JOIN configs AS c ON c.id = r.config_id;

-- The review marks that apply: those of a recording that was replaced are set aside.
CREATE VIEW current_marks AS
SELECT r.id AS recording_id, m.name, m.site, m.start_s, m.duration_s
FROM review_marks AS m
JOIN recordings AS r ON r.name = m.name
WHERE m.edf_sha256 IS NULL OR m.edf_sha256 = r.sha256;

-- results/staleness.py judges each result, and stores its reason. Only the marks are compared
-- here, since any SQL client may add one.
CREATE VIEW analysis_states AS
SELECT recording_id, name, method, run_id,
       CASE WHEN stale_reason IS NULL THEN 0 ELSE 1 END AS stale, stale_reason
FROM (
    SELECT l.recording_id, r.name, l.method, a.run_id,
           CASE WHEN l.stale_reason IS NOT NULL THEN l.stale_reason
                WHEN a.heeds_marks = 1 AND (
                    EXISTS (SELECT site, start_s, duration_s FROM current_marks
                            WHERE name = r.name
                            EXCEPT
                            SELECT site, start_s, duration_s FROM heeded_marks
                            WHERE recording_id = r.id AND method = l.method)
                    OR EXISTS (SELECT site, start_s, duration_s FROM heeded_marks
                               WHERE recording_id = r.id AND method = l.method
                               EXCEPT
                               SELECT site, start_s, duration_s FROM current_marks
                               WHERE name = r.name))
                THEN 'its review marks have changed'
           END AS stale_reason
    FROM latest_analyses AS l
    JOIN recordings AS r ON r.id = l.recording_id
    JOIN analyses AS a ON a.id = l.analysis_id
) AS judged;

CREATE VIEW analysis_results AS
SELECT s.name, x.method, x.metric, x.value, s.run_id, s.stale
FROM analysis_values AS x
JOIN analysis_states AS s ON s.recording_id = x.recording_id AND s.method = x.method;

CREATE VIEW detected_events AS
SELECT s.name, x.method, x.kind, x.start_s, x.duration_s, x.score, s.run_id, s.stale
FROM detections AS x
JOIN analysis_states AS s ON s.recording_id = x.recording_id AND s.method = x.method;

CREATE VIEW site_results AS
SELECT s.name, x.method, x.site, x.metric, x.value, s.run_id, s.stale
FROM site_values AS x
JOIN analysis_states AS s ON s.recording_id = x.recording_id AND s.method = x.method;

CREATE VIEW site_events AS
SELECT s.name, x.method, x.site, x.kind, x.start_s, x.duration_s, s.run_id, s.stale
FROM site_activity AS x
JOIN analysis_states AS s ON s.recording_id = x.recording_id AND s.method = x.method;

CREATE VIEW rswa_results AS
SELECT name, run_id, site, metric, value, stale FROM site_results WHERE method = 'rswa';

CREATE VIEW rswa_events AS
SELECT name, site, kind, start_s, duration_s, run_id, stale FROM site_events WHERE method = 'rswa';

-- These three were tables in version 0.2.0.
CREATE VIEW rswa_values AS
SELECT recording_id, site, metric, value FROM site_values WHERE method = 'rswa';

CREATE VIEW rswa_activity AS
SELECT recording_id, position, site, kind, start_s, duration_s
FROM site_activity WHERE method = 'rswa';

CREATE VIEW rswa_marks AS
SELECT recording_id, site, start_s, duration_s FROM heeded_marks WHERE method = 'rswa';

-- Each study's latest scored export, as it was last imported.
CREATE VIEW rbdtector_states AS
SELECT r.id AS recording_id, r.name, e.run_id, i.export_id, i.short_settings, i.all_settings,
       CASE WHEN e.stale_reason IS NULL THEN 0 ELSE 1 END AS stale, e.stale_reason
FROM recordings AS r
JOIN rbdtector_imports AS i
  ON i.recording_id = r.id
 AND (i.export_id, i.short_settings) = (
     SELECT export_id, short_settings FROM rbdtector_imports WHERE recording_id = r.id
     ORDER BY export_id DESC, imported_at DESC, short_settings LIMIT 1)
JOIN exports AS e ON e.id = i.export_id;

CREATE VIEW rbdtector_latest AS
SELECT s.name, x.run_id, x.site, x.metric, x.value, c.sha256 AS config_sha256, s.stale, x.settings
FROM rbdtector_states AS s
JOIN rbdtector_results AS x
  ON x.recording_id = s.recording_id AND x.run_id = s.run_id AND x.settings = s.short_settings
JOIN runs ON runs.id = s.run_id
JOIN configs AS c ON c.id = runs.config_id;

-- Each study's last export that wrote files and is not forgotten. Reproductions do not count.
CREATE VIEW latest_exports AS
SELECT r.id AS recording_id, r.name, e.run_id, e.id AS export_id, e.stale_reason
FROM recordings AS r
JOIN exports AS e
  ON e.id = (SELECT max(x.id) FROM exports AS x JOIN runs ON runs.id = x.run_id
             WHERE x.name = r.name AND x.state = 'exported' AND runs.kind = 'export')
WHERE e.forgotten_at IS NULL;

-- What should be the same for all studies that are compared, for each step.
CREATE VIEW current_settings AS
SELECT s.name, s.method AS step, l.settings
FROM analysis_states AS s
JOIN latest_analyses AS l ON l.recording_id = s.recording_id AND l.method = s.method
WHERE s.stale = 0
UNION ALL
SELECT name, 'export', all_settings FROM rbdtector_states WHERE stale = 0
UNION ALL
SELECT r.name, 'ingest', '[event_kind_map] ' || substr(r.kinds_sha256, 1, 8)
FROM recordings AS r
WHERE r.scoring_sha256 IS NOT NULL
  AND NOT EXISTS (SELECT 1 FROM source_notes WHERE recording_id = r.id AND code = 'ingest_due');

-- Every note that holds now. Each part is one kind of cause, and ends when the cause does.
CREATE VIEW current_notes AS
-- What ingest noticed.
SELECT r.name, 'ingest' AS step, n.code, n.level, n.text, n.detail
FROM study_notes AS n
JOIN recordings AS r ON r.id = n.recording_id
UNION ALL
-- What was found when a command last looked at the study's files, config and clinical row.
SELECT r.name, n.step, n.code, n.level, n.text, n.detail
FROM source_notes AS n
JOIN recordings AS r ON r.id = n.recording_id
UNION ALL
-- Refused files of a study.
SELECT r.name, f.step, f.code, f.level, f.text, f.detail
FROM passed_files AS f
JOIN recordings AS r ON r.id = f.recording_id
WHERE f.is_there = 1
UNION ALL
-- Other such files. One goes by its path if it has no name, or if a study has that name.
SELECT CASE WHEN f.name = '' OR EXISTS (SELECT 1 FROM recordings WHERE name = f.name)
            THEN f.path ELSE f.name END,
       f.step, f.code, f.level, f.text, f.detail
FROM passed_files AS f
WHERE f.is_there = 1 AND f.recording_id IS NULL
UNION ALL
SELECT r.name, 'ingest', 'marks_set_aside', 'warning',
       'Review marks of a recording that was replaced are set aside', ''
FROM recordings AS r
WHERE EXISTS (SELECT 1 FROM review_marks WHERE name = r.name AND edf_sha256 <> r.sha256)
UNION ALL
-- What an analysis noticed, while its result is current.
SELECT s.name, s.method, n.code, n.level, n.text, n.detail
FROM result_notes AS n
JOIN analysis_states AS s ON s.recording_id = n.recording_id AND s.method = n.method
WHERE s.stale = 0 AND n.code <> 'rem_apneas'
UNION ALL
-- Apneas may be rescored while the scores of RSWA stay current, so this one follows the scoring.
SELECT s.name, s.method, 'rem_apneas', 'warning',
       'REM has many apneas and hypopneas, and the breaths after them can count as RSWA',
       'a REM AHI of ' || CAST(round(x.rem_ahi) AS INTEGER)
FROM sleep_statistics AS x
JOIN analysis_states AS s ON s.recording_id = x.recording_id
WHERE x.rem_ahi >= 15 AND s.stale = 0 AND s.method IN ('rswa', 'montreal')
UNION ALL
SELECT name, method, 'result_stale', 'warning', 'The result is stale', stale_reason
FROM analysis_states
WHERE stale = 1
UNION ALL
-- A refusal holds until the next run, since only a run can tell whether its cause is gone.
SELECT r.name, a.method, 'analysis_refused', 'warning', 'The analysis was refused', a.reason
FROM recordings AS r
JOIN analyses AS a ON a.name = r.name
WHERE a.state = 'refused'
  AND NOT EXISTS (SELECT 1 FROM analyses AS later
                  WHERE later.name = a.name AND later.method = a.method AND later.id > a.id)
UNION ALL
-- What an export noticed, less what it only repeats from ingest.
SELECT e.name, 'export', n.code, CASE WHEN n.level = 'note' THEN 'note' ELSE 'warning' END,
       n.text, n.detail
FROM latest_exports AS e
JOIN export_notes AS n ON n.export_id = e.export_id
WHERE e.stale_reason IS NULL AND n.step = 'export'
  AND NOT (n.code = 'rbdtector_output_old'
           AND EXISTS (SELECT 1 FROM rbdtector_imports WHERE export_id = e.export_id))
UNION ALL
-- The warnings of an earlier export hold while RBDtector's results are of that one.
SELECT s.name, 'export', n.code, 'warning', n.text, n.detail
FROM rbdtector_states AS s
JOIN export_notes AS n ON n.export_id = s.export_id
WHERE s.stale = 0 AND n.step = 'export' AND n.level <> 'note' AND n.code <> 'rbdtector_output_old'
  AND NOT EXISTS (SELECT 1 FROM latest_exports AS e
                  JOIN export_notes AS same ON same.export_id = e.export_id
                  WHERE e.name = s.name AND e.stale_reason IS NULL
                    AND same.code = n.code AND same.detail = n.detail)
UNION ALL
SELECT name, 'export', 'export_stale', 'warning', 'The export is stale', stale_reason
FROM latest_exports
WHERE stale_reason IS NOT NULL
UNION ALL
SELECT r.name, 'export', 'export_refused', 'warning', 'The export was refused', e.reason
FROM recordings AS r
JOIN exports AS e
  ON e.id = (SELECT max(x.id) FROM exports AS x JOIN runs ON runs.id = x.run_id
             WHERE x.name = r.name AND runs.kind = 'export')
WHERE e.state = 'refused'
UNION ALL
-- What was noticed in RBDtector's results, while they are current.
SELECT s.name, 'export', n.code, n.level, n.text, n.detail
FROM rbdtector_notes AS n
JOIN rbdtector_states AS s
  ON s.recording_id = n.recording_id AND s.export_id = n.export_id
 AND s.short_settings = n.short_settings
WHERE s.stale = 0
UNION ALL
SELECT name, 'export', 'rbdtector_stale', 'warning', 'The results of RBDtector are stale',
       stale_reason
FROM rbdtector_states
WHERE stale = 1
UNION ALL
-- Notes on a whole sheet have no study's name.
SELECT '', 'sheet', code, level, text, detail FROM sheet_notes
UNION ALL
-- Studies whose settings are not those of the majority.
SELECT name, step, 'mixed_settings', 'warning', 'The cohort mixes different settings', settings
FROM (SELECT name, step, settings,
             count(*) OVER (PARTITION BY step, settings) AS alike,
             count(*) OVER (PARTITION BY step) AS studies
      FROM current_settings) AS counted
WHERE 2 * alike <= studies;
