RELEASE dpm_run;
