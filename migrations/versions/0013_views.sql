CREATE VIEW study_summary AS
SELECT r.id AS recording_id, r.name, r.cohort, r.started_at, r.duration_s,
       s.tib_min, s.tst_min, s.n1_min, s.n2_min, s.n3_min, s.rem_min, s.sleep_efficiency,
       s.sleep_onset_min, s.rem_latency_min, s.waso_min, s.ahi, s.arousal_index,
       s.plm_index, s.odi3, s.rswa_tonic_pct, s.rswa_phasic_pct, s.lm_index,
       s.rem_ahi, s.rem_lm_index, s.rem_plm_index, s.arousal_index_aasm, s.waso_aasm_min
FROM recordings AS r
LEFT JOIN sleep_statistics AS s ON s.recording_id = r.id;
CREATE VIEW current_notes AS
SELECT r.name, 'ingest' AS step, n.code, n.level, n.text, n.detail
FROM study_notes AS n
JOIN recordings AS r ON r.id = n.recording_id
UNION ALL
SELECT r.name, n.step, n.code, n.level, n.text, n.detail
FROM source_notes AS n
JOIN recordings AS r ON r.id = n.recording_id
UNION ALL
SELECT r.name, f.step, f.code, f.level, f.text, f.detail
FROM passed_files AS f
JOIN recordings AS r ON r.id = f.recording_id
WHERE f.is_there = 1
UNION ALL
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
SELECT s.name, s.method, n.code, n.level, n.text, n.detail
FROM result_notes AS n
JOIN analysis_states AS s ON s.recording_id = n.recording_id AND s.method = n.method
WHERE s.stale = 0 AND n.code <> 'rem_apneas'
UNION ALL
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
SELECT r.name, a.method, 'analysis_refused', 'warning', 'The analysis was refused', a.reason
FROM recordings AS r
JOIN analyses AS a ON a.name = r.name
WHERE a.state = 'refused'
  AND NOT EXISTS (SELECT 1 FROM analyses AS later
                  WHERE later.name = a.name AND later.method = a.method AND later.id > a.id)
UNION ALL
SELECT e.name, 'export', n.code, CASE WHEN n.level = 'note' THEN 'note' ELSE 'warning' END,
       n.text, n.detail
FROM latest_exports AS e
JOIN export_notes AS n ON n.export_id = e.export_id
WHERE e.stale_reason IS NULL AND n.step = 'export'
  AND NOT (n.code = 'rbdtector_output_old'
           AND EXISTS (SELECT 1 FROM rbdtector_imports WHERE export_id = e.export_id))
UNION ALL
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
SELECT '', 'sheet', code, level, text, detail FROM sheet_notes
UNION ALL
SELECT name, step, 'mixed_settings', 'warning', 'The cohort mixes different settings', settings
FROM (SELECT name, step, settings,
             count(*) OVER (PARTITION BY step, settings) AS alike,
             count(*) OVER (PARTITION BY step) AS studies
      FROM current_settings) AS counted
WHERE 2 * alike <= studies;
