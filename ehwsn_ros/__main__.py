from ehwsn_ros.cli.main import main

main()
